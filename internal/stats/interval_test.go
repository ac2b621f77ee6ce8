package stats

import (
	"math"
	"testing"
)

func TestCriticalValuesMatchPublishedTables(t *testing.T) {
	for degreesOfFreedom, want := range map[int]float64{
		1: 12.706, 2: 4.303, 3: 3.182, 4: 2.776, 5: 2.571, 9: 2.262, 10: 2.228, 19: 2.093, 30: 2.042, 60: 2.000,
		100: 1.984, 999: 1.962,
	} {
		if got := criticalT(degreesOfFreedom); math.Abs(got-want) > 0.0005 {
			t.Errorf("%d degrees of freedom: got %.4f, want %.3f", degreesOfFreedom, got, want)
		}
	}
}

// The extra hours of sleep of ten patients on one drug over another, from Student's paper of 1908. R's paired t.test on
// its data set "sleep" gives this interval.
func TestStudentsSleepData(t *testing.T) {
	got := MeanInterval([]float64{1.2, 2.4, 1.3, 1.3, 0, 1, 1.8, 0.8, 4.6, 1.4})
	if got.Samples != 10 || got.Mean != 1.58 || *got.Low != 0.700114 || *got.High != 2.459886 {
		t.Errorf("got %v, from %v to %v", got.Mean, *got.Low, *got.High)
	}
}

func TestFewOrEqualSamples(t *testing.T) {
	if one := MeanInterval([]float64{7}); MeanInterval(nil) != nil || one.Mean != 7 || one.Low != nil || one.High != nil {
		t.Errorf("one sample gives %+v", one)
	}
	if equal := MeanInterval([]float64{179.4, 179.4, 179.4}); *equal.Low != 179.4 || *equal.High != 179.4 {
		t.Errorf("equal samples give %v to %v", *equal.Low, *equal.High)
	}
}

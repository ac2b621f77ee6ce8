package runfolder

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/faresim/faresim/network/gtfs"
	"github.com/faresim/faresim/sim/demand/taplog"
	"github.com/faresim/faresim/sim/engine"
	"github.com/faresim/faresim/sim/scenario"
)

// This file copies a scenario and its input files into a run folder, so that the folder can be run again anywhere.

// poolFile holds the taps made on physical cards. The stages read them as one more input.
const poolFile = "pool.json"

type writeFile = func(name string, content io.Reader) error

// singleFiles returns the settings that name one input file, by the subfolder for its copy. It omits those not set.
func singleFiles(s *scenario.Scenario) map[string]*string {
	files := map[string]*string{"demand": &s.Demand.OD, "codes": &s.Demand.Codes, "counts": &s.Demand.Counts, "fleet": &s.Validators.Fleet}
	files["assets"] = &s.Stations.Assets
	for i := range s.Fares.Prices {
		files[filepath.Join("prices", strconv.Itoa(i+1))] = &s.Fares.Prices[i].ByPairs.File
	}
	for i := range s.Events {
		files[filepath.Join("events", strconv.Itoa(i+1))] = &s.Events[i].File.OD
	}
	maps.DeleteFunc(files, func(_ string, path *string) bool { return *path == "" })
	return files
}

// scenarioOfCopies returns the model's scenario, with each input path changed to that of its copy.
func scenarioOfCopies(model *engine.Model) *scenario.Scenario {
	copied := *model.Scenario
	copied.Network.GTFS = nil
	for _, source := range model.Rules.Net.Sources {
		name := filepath.Join("inputs", "gtfs", source.Name)
		if !source.IsFolder {
			name += ".zip"
		}
		copied.Network.GTFS = append(copied.Network.GTFS, name)
	}
	copied.Events = slices.Clone(copied.Events)
	copied.Fares.Prices = slices.Clone(copied.Fares.Prices)
	for folder, path := range singleFiles(&copied) {
		*path = filepath.Join("inputs", folder, filepath.Base(*path))
	}
	if copied.Demand.Log != "" {
		copied.Demand.Log = filepath.Join("inputs", "log", "taps.csv.gz")
	}
	if model.Reference != nil {
		copied.Riders.Reference = filepath.Join(ReferenceFolder, ScenarioFile)
	}
	copied.Cards.Profiles = nil
	for i, path := range model.Scenario.Cards.Profiles {
		copied.Cards.Profiles = append(
			copied.Cards.Profiles,
			filepath.Join("inputs", "profiles", strconv.Itoa(i+1), filepath.Base(path)),
		)
	}
	return &copied
}

func copyInputs(model *engine.Model, write writeFile) error {
	copied := scenarioOfCopies(model)
	for i, source := range model.Rules.Net.Sources {
		if err := copyFeed(copied.Network.GTFS[i], source, write); err != nil {
			return err
		}
	}
	return copyAllButFeeds(model, copied, write)
}

// EstimateInputBytes returns about how large the copies of a model's inputs are.
func EstimateInputBytes(model *engine.Model) (size int64, err error) {
	const bytesPerLoggedJourney = 20 // measuring it would take as long as copying the log
	if model.Scenario.Demand.Log != "" {
		size = bytesPerLoggedJourney * model.Journeys()
	}
	withoutLog := *model
	withoutLog.NormalDemand = nil
	err = copyInputs(&withoutLog, func(_ string, content io.Reader) error {
		copied, err := io.Copy(io.Discard, content)
		size += copied
		return err
	})
	return size, err
}

// ReferenceFolder holds the scenario of riders.reference, and its inputs.
const ReferenceFolder = "inputs/reference"

// copyReference copies the model's reference. If that has the model's own feeds, it shares their copies.
func copyReference(model *engine.Model, feedCopies []string, write writeFile) error {
	reference := model.Reference
	writeInside := func(name string, content io.Reader) error {
		return write(filepath.Join(ReferenceFolder, name), content)
	}
	if reference.Rules.Net != model.Rules.Net {
		return copyInputs(reference, writeInside)
	}
	copied := scenarioOfCopies(reference)
	for i, name := range feedCopies {
		copied.Network.GTFS[i] = filepath.Join("..", "..", name)
	}
	return copyAllButFeeds(reference, copied, writeInside)
}

// copyAllButFeeds copies the model's other inputs, and then writes the scenario that names the copies.
func copyAllButFeeds(model *engine.Model, copied *scenario.Scenario, write writeFile) error {
	given, copies := singleFiles(model.Scenario), singleFiles(copied)
	for _, folder := range slices.Sorted(maps.Keys(given)) {
		if err := copyFile(*copies[folder], *given[folder], write); err != nil {
			return err
		}
	}
	if replay, isLog := model.NormalDemand.(*taplog.Replay); isLog {
		if err := copyLog(copied.Demand.Log, replay, write); err != nil {
			return err
		}
	}
	for i, path := range model.Scenario.Cards.Profiles {
		if err := copyFile(copied.Cards.Profiles[i], path, write); err != nil {
			return err
		}
	}
	if model.Reference != nil {
		if err := copyReference(model, copied.Network.GTFS, write); err != nil {
			return err
		}
	}
	if model.Pooled != nil {
		content, _ := json.Marshal(model.Pooled) // strings and numbers cannot fail
		if err := write(poolFile, bytes.NewReader(content)); err != nil {
			return err
		}
	}
	return write(ScenarioFile, bytes.NewReader(copied.YAML(false)))
}

// copyFeed copies a zip whole. Of a folder it copies the tables alone, since the run folder may lie inside it.
func copyFeed(name string, source gtfs.Source, write writeFile) error {
	if !source.IsFolder {
		return copyFile(name, source.Path, write)
	}
	archive, err := gtfs.Open(source.Path)
	if err != nil {
		return err
	}
	defer archive.Close()
	for _, table := range archive.Tables() {
		content, err := archive.OpenTable(table)
		if err != nil {
			return err
		}
		if err := errors.Join(write(filepath.Join(name, table), content), content.Close()); err != nil {
			return err
		}
	}
	return nil
}

// copyLog writes a log without its card numbers. The user's file is never copied.
func copyLog(name string, replay *taplog.Replay, write writeFile) error {
	content, to := io.Pipe()
	go func() { to.CloseWithError(replay.WriteCopy(to)) }()
	return errors.Join(write(name, content), content.Close())
}

func copyFile(name, from string, write writeFile) error {
	content, err := os.Open(from)
	if err != nil {
		return err
	}
	return errors.Join(write(name, content), content.Close())
}

// CompileSaved compiles the scenario that a run folder holds, with some settings changed.
func CompileSaved(ctx context.Context, path string, settings []string) (*engine.Model, error) {
	s, err := scenario.Load(filepath.Join(path, ScenarioFile), settings)
	if err != nil {
		return nil, err
	}
	model, err := engine.Compile(ctx, s)
	if err != nil {
		return nil, err
	}
	content, err := os.ReadFile(filepath.Join(path, poolFile))
	if errors.Is(err, os.ErrNotExist) {
		return model, nil
	}
	if err != nil {
		return nil, err
	}
	return model, json.Unmarshal(content, &model.Pooled)
}

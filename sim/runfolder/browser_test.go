package runfolder

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/faresim/faresim/internal/sharedtest"
)

// tab is a page open in headless Chromium. It collects the page's violations: network requests, log and console
// messages, exceptions and dialogs.
type tab struct {
	*testing.T
	ctx        context.Context
	mutex      sync.Mutex
	violations []string
}

func startBrowser(t *testing.T) context.Context {
	program := os.Getenv("FARESIM_TEST_BROWSER")
	if program == "" {
		t.Skip("needs Chromium; see make test-browser")
	}
	options := append(
		chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(program),
		chromedp.DisableGPU,
		chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND"),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0),
	)
	ctx, stop := context.WithTimeout(context.Background(), 5*time.Minute)
	ctx, kill := chromedp.NewExecAllocator(ctx, options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(func() { closeTab(); kill(); stop() })
	if err := chromedp.Do(ctx); err != nil {
		t.Fatal(err)
	}
	return ctx
}

func openTab(t *testing.T, browser context.Context, path string) *tab {
	ctx, closeTab := chromedp.NewContext(browser)
	t.Cleanup(closeTab)
	b := &tab{T: t, ctx: ctx}
	address := "file://" + filepath.ToSlash(path)
	b.must(chromedp.Listen(ctx, func(event any) {
		b.mutex.Lock()
		defer b.mutex.Unlock()
		switch event := event.(type) {
		case *network.EventRequestWillBeSent:
			if event.Request.URL != address {
				b.violations = append(b.violations, "request for "+event.Request.URL)
			}
		case *log.EventEntryAdded: // Chromium logs violations of the content security policy here.
			b.violations = append(b.violations, event.Entry.Text)
		case *runtime.EventConsoleAPICalled, *runtime.EventExceptionThrown, *page.EventJavascriptDialogOpening:
			b.violations = append(b.violations, fmt.Sprintf("%T %[1]v", event))
		}
	}))
	b.must(chromedp.Do(ctx, chromedp.EmulateViewport(1200, 900), chromedp.Navigate(address)))
	return b
}

func (b *tab) must(err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

// violationsSoFar returns the violations collected since the tab was opened.
func (b *tab) violationsSoFar() []string {
	evaluate[bool](b, "true") // The round trip ensures that all earlier events have been delivered.
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return slices.Clone(b.violations)
}

// evaluate returns the value of a JavaScript expression in the page.
func evaluate[T any](b *tab, expression string) T {
	b.Helper()
	answer, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](expression))
	b.must(err)
	return answer
}

// checkSorting sorts the table of gate lines by its column of passages, first with the mouse and then with Enter.
func (b *tab) checkSorting() {
	const head = "#gates table.sortable thead th:nth-child(7)"
	const readColumn = `[...document.querySelector("#gates table.sortable").querySelectorAll("tbody td:nth-child(7)")]
		.map(cell => +cell.textContent.replaceAll(",", ""))`
	for _, step := range []struct {
		action chromedp.Action[chromedp.Void]
		order  string
	}{
		{chromedp.Click(chromedp.CSS(head + " button")), "descending"},
		{chromedp.KeyEvent(kb.Enter), "ascending"},
	} {
		b.must(chromedp.Do(b.ctx, step.action))
		passages := evaluate[[]int](b, readColumn)
		if step.order == "descending" {
			slices.Reverse(passages)
		}
		if got := evaluate[string](b, `document.querySelector("`+head+`").ariaSort`); got != step.order {
			b.Errorf("aria-sort is %q, want %q", got, step.order)
		}
		if !slices.IsSorted(passages) {
			b.Errorf("the column is not in %s order: %v", step.order, passages)
		}
		if passages[0] == passages[len(passages)-1] {
			b.Errorf("the column's values are all equal, so sorting is not tested: %v", passages)
		}
	}
}

// checkWidths checks that nothing is wider than a phone's screen, except for tables in boxes that scroll, and that
// nothing at all is wider than a printed page.
func (b *tab) checkWidths() {
	const overflowing = `document.querySelectorAll("details").forEach(d => d.open = true);
		[...document.querySelectorAll("body *:not(%s, .map svg *)")]
		.filter(e => e.getBoundingClientRect().right > innerWidth + 0.5)
		.map(e => e.outerHTML.slice(0, 80))
		.concat(document.documentElement.scrollWidth > innerWidth ? ["the page"] : []).slice(0, 3)`
	b.must(chromedp.Do(b.ctx, chromedp.EmulateViewport(340, 700)))
	if wide := evaluate[[]string](b, fmt.Sprintf(overflowing, ".scroll *")); len(wide) > 0 {
		b.Errorf("wider than a phone: %q", wide)
	}
	const a4Pixels = 680
	_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Media: "print"})
	b.must(err)
	b.must(chromedp.Do(b.ctx, chromedp.EmulateViewport(a4Pixels, 1000)))
	if wide := evaluate[[]string](b, fmt.Sprintf(overflowing, "script")); len(wide) > 0 {
		b.Errorf("wider than the paper: %q", wide)
	}
}

func TestTheReportInABrowser(t *testing.T) {
	browser := startBrowser(t)
	for name, folder := range map[string]func(*testing.T) string{
		"demo":         func(t *testing.T) string { return runToFolder(t, demoFile("scenario.yaml"), "demand.passengers=1000") },
		"all sections": func(t *testing.T) string { return runToFolder(t, demoFile("week-capped.yaml"), allSectionSettings...) },
		"markup":       func(t *testing.T) string { return runToFolder(t, markupFeed.Write(t), "demand.passengers=300") },
		"mexico": func(t *testing.T) string {
			// The map shows every stop even with few riders, and a single destination keeps the routing fast.
			return runToFolder(t, sharedtest.Path(t, "feeds/cdmx-2018.zip"), demandOf(t, "14123,14145,20", "136346,14145,7"))
		},
	} {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join(folder(t), ReportFile)
			if info, err := os.Stat(path); err != nil || info.Size() >= 5_000_000 {
				t.Fatalf("the page is missing, or not under 5 MB: %v", err)
			}
			b := openTab(t, browser, path)
			if marks := evaluate[int](b, `document.querySelectorAll(".map > svg use").length`); marks == 0 {
				t.Error("there is no map")
			}
			const namesAreText = `document.images.length == 0 && document.scripts.length == 1 &&
				document.body.innerText.includes("<img src=x")`
			if name == "markup" && !evaluate[bool](b, namesAreText) {
				t.Error("markup in a name was not shown as text")
			}
			b.checkSorting()
			b.checkWidths()
			if violations := b.violationsSoFar(); len(violations) > 0 {
				t.Errorf("the browser reports %q", violations)
			}
		})
	}
	t.Run("a modified script is blocked and reported", func(t *testing.T) {
		path := filepath.Join(runToFolder(t, demoFile("scenario.yaml"), "demand.passengers=50"), ReportFile)
		modified := strings.Replace(contentOf(t, path), "<script>", "<script> ", 1)
		if err := os.WriteFile(path, []byte(modified), 0o600); err != nil {
			t.Fatal(err)
		}
		b := openTab(t, browser, path)
		if len(b.violationsSoFar()) == 0 {
			t.Error("the browser reported no violation")
		}
		if !evaluate[bool](b, `!document.querySelector("button")`) {
			t.Error("the modified script ran and added its sort buttons")
		}
		if !evaluate[bool](b, `document.querySelector("#gates thead").innerText.includes("Station")`) {
			t.Error("the table has no headings without the script")
		}
	})
}

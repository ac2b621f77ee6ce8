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

// tab is a page in headless Chromium, with all that it did and should not have.
type tab struct {
	*testing.T
	ctx    context.Context
	mutex  sync.Mutex
	faults []string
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
		chromedp.Flag(
			"disable-component-update",
			true,
		),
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
	b, address := &tab{T: t, ctx: ctx}, "file://"+filepath.ToSlash(path)
	b.must(chromedp.Listen(ctx, func(event any) {
		b.mutex.Lock()
		defer b.mutex.Unlock()
		switch event := event.(type) {
		case *network.EventRequestWillBeSent:
			if event.Request.URL != address {
				b.faults = append(b.faults, "request for "+event.Request.URL)
			}
		case *log.EventEntryAdded: // which is where a breach of the policy shows
			b.faults = append(b.faults, event.Entry.Text)
		case *runtime.EventConsoleAPICalled, *runtime.EventExceptionThrown, *page.EventJavascriptDialogOpening:
			b.faults = append(b.faults, fmt.Sprintf("%T %[1]v", event))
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

func (b *tab) seen() []string {
	ask[bool](b, "true") // events that came before its answer have been heard
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return slices.Clone(b.faults)
}

func ask[T any](b *tab, expression string) T {
	b.Helper()
	answer, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](expression))
	b.must(err)
	return answer
}

// checkSorting clicks on the gate lines' column of passages, and then presses Enter there.
func (b *tab) checkSorting() {
	const head = "#gates table.sortable thead th:nth-child(7)"
	for _, step := range []struct {
		action chromedp.Action[chromedp.Void]
		order  string
	}{{chromedp.Click(chromedp.CSS(head + " button")), "descending"}, {chromedp.KeyEvent(kb.Enter), "ascending"}} {
		b.must(chromedp.Do(b.ctx, step.action))
		passages := ask[[]int](
			b,
			`[...document.querySelectorAll("#gates tbody td:nth-child(7)")].map(cell => +cell.textContent.replaceAll(",", ""))`,
		)
		if step.order == "descending" {
			slices.Reverse(passages)
		}
		said := ask[string](b, `document.querySelector("`+head+`").ariaSort`)
		if said != step.order || !slices.IsSorted(passages) || passages[0] == passages[len(passages)-1] {
			b.Errorf("want %s, got aria-sort %q and %v", step.order, said, passages)
		}
	}
}

// checkWidths lets only a table be wider than a phone, in a box that scrolls. On paper, nothing may be.
func (b *tab) checkWidths() {
	const overflowing = `document.querySelectorAll("details").forEach(d => d.open = true);
		[...document.querySelectorAll("body *:not(%s, .map svg *)")].filter(e => e.getBoundingClientRect().right > innerWidth + 0.5)
		.map(e => e.outerHTML.slice(0, 80)).concat(document.documentElement.scrollWidth > innerWidth ? ["the page"] : []).slice(0, 3)`
	b.must(chromedp.Do(b.ctx, chromedp.EmulateViewport(340, 700)))
	if wide := ask[[]string](b, fmt.Sprintf(overflowing, ".scroll *")); len(wide) > 0 {
		b.Errorf("wider than a phone: %q", wide)
	}
	const a4Pixels = 680
	_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Media: "print"})
	b.must(err)
	b.must(chromedp.Do(b.ctx, chromedp.EmulateViewport(a4Pixels, 1000)))
	if wide := ask[[]string](b, fmt.Sprintf(overflowing, "script")); len(wide) > 0 {
		b.Errorf("wider than the paper: %q", wide)
	}
}

func TestTheReportInABrowser(t *testing.T) {
	browser := startBrowser(t)
	for name, folder := range map[string]func(*testing.T) string{
		"demo":     func(t *testing.T) string { return finished(t, demoFile("scenario.yaml"), "demand.passengers=1000") },
		"troubles": func(t *testing.T) string { return finished(t, demoFile("week-capped.yaml"), troubles...) },
		"hostile":  func(t *testing.T) string { return finished(t, hostileFeed.Write(t), "demand.passengers=300") },
		"mexico": func(t *testing.T) string {
			// Every stop is drawn however few ride, and one destination keeps the routing short.
			return finished(t, sharedtest.Path(t, "feeds/cdmx-2018.zip"), demandOf(t, "14123,14145,20", "136346,14145,7"))
		},
	} {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join(folder(t), ReportFile)
			if info, err := os.Stat(path); err != nil || info.Size() >= 5_000_000 {
				t.Fatalf("the page is missing, or not under 5 MB: %v", err)
			}
			b := openTab(t, browser, path)
			if marks := ask[int](b, `document.querySelectorAll(".map > svg use").length`); marks == 0 {
				t.Error("there is no map")
			}
			if name == "hostile" &&
				!ask[bool](
					b,
					`document.images.length == 0 && document.scripts.length == 1 && document.body.innerText.includes("<img src=x")`,
				) {
				t.Error("a name did not stay text")
			}
			b.checkSorting()
			b.checkWidths()
			if faults := b.seen(); len(faults) > 0 {
				t.Errorf("the browser reports %q", faults)
			}
		})
	}
	t.Run("a changed script is refused, and that is heard", func(t *testing.T) {
		path := filepath.Join(finished(t, demoFile("scenario.yaml"), "demand.passengers=50"), ReportFile)
		if err := os.WriteFile(
			path,
			[]byte(strings.Replace(contentOf(t, path), "<script>", "<script> ", 1)),
			0o600,
		); err != nil {
			t.Fatal(err)
		}
		b := openTab(t, browser, path)
		if len(b.seen()) == 0 ||
			!ask[bool](
				b,
				`!document.querySelector("button") && document.querySelector("#gates thead").innerText.includes("Station")`,
			) {
			t.Error("the breach went unheard, or the tables need the script")
		}
	})
}

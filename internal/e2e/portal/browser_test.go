package portal

import (
	"context"
	_ "embed"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	. "github.com/fjernprint/fjernprint/internal/testenv"
)

var screenshots = flag.String("screenshots", "", "a folder to save a picture of every page in, wide and narrow")

//go:embed testdata/inspect.js
var inspection string

// The widths of a laptop and of the narrowest screen that WCAG asks for.
const wide, narrow = 1200, 320

type browser struct {
	t    *testing.T
	ctx  context.Context
	base string
}

// newBrowser starts Chromium. A script's error, or a breach of the content policy, fails the test.
func newBrowser(t *testing.T, base string) *browser {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(Program(t, "chromium")), chromedp.NoSandbox, chromedp.Flag("lang", "da"))
	ctx, stop := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	OK(t, chromedp.Do(ctx, chromedp.EmulateViewport(wide, 800)))
	messages, ended := chromedp.Console(ctx), make(chan struct{})
	go func() {
		defer close(ended)
		for m, err := range messages {
			if err != nil {
				return
			}
			if m.IsException() || m.Source == "security" {
				t.Errorf("the browser's console: %s", m)
			}
		}
	}()
	t.Cleanup(func() {
		closeTab()
		stop()
		<-ended
	})
	return &browser{t, ctx, base}
}

func run[T any](b *browser, action chromedp.Action[T]) T {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, Patience)
	defer cancel()
	return Must(chromedp.Run(ctx, action))(b.t)
}

func (b *browser) load(action chromedp.Action[chromedp.Void]) *browser {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, Patience)
	defer cancel()
	if response := Must(chromedp.RunResponse(ctx, action))(b.t); response.Status >= 500 {
		b.t.Fatalf("%s: %d", response.URL, response.Status)
	}
	return b
}

func (b *browser) open(address string) *browser {
	b.t.Helper()
	if strings.HasPrefix(address, "/") {
		address = b.base + address
	}
	return b.load(chromedp.Navigate(address))
}

// must fails at once on a missing element, where chromedp would wait for it.
func (b *browser) must(selector string) chromedp.CSS {
	b.t.Helper()
	if !run(b, chromedp.Evaluate[bool](fmt.Sprintf(`!!document.querySelector(%q)`, selector))) {
		b.t.Fatalf("there is no %s on:\n%s", selector, b.text())
	}
	return chromedp.CSS(selector)
}

// press uses the keyboard on a button or a link, and waits for the next page.
func (b *browser) press(selector string) *browser {
	b.t.Helper()
	run(b, chromedp.Evaluate[bool](fmt.Sprintf(`document.querySelector(%q).focus(), true`, b.must(selector))))
	return b.load(chromedp.KeyEvent("\r"))
}

// follow presses the first link that begins with a text.
func (b *browser) follow(text string) *browser {
	b.t.Helper()
	href := run(b, chromedp.Evaluate[string](fmt.Sprintf(`[...document.links].find(a => a.textContent.startsWith(%q))?.getAttribute("href") ?? "no link: " + %[1]q`, text)))
	return b.press(fmt.Sprintf(`a[href=%q]`, href))
}

// fill sets fields, given as name and value in turn. A checkbox takes "on".
func (b *browser) fill(pairs ...string) *browser {
	b.t.Helper()
	for i := 0; i < len(pairs); i += 2 {
		run(b, chromedp.Evaluate[bool](fmt.Sprintf(`(field => { field.value = %q; field.checked = true; return true })(document.querySelector(%q))`,
			pairs[i+1], b.must(fmt.Sprintf(`[name=%q]`, pairs[i])))))
	}
	return b
}

func (b *browser) attach(name, file string, content []byte) *browser {
	b.t.Helper()
	run(b, chromedp.SetUploadFiles(b.must(fmt.Sprintf(`[name=%q]`, name)), []string{Write(b.t, file, content)}))
	return b
}

func (b *browser) unfold() *browser {
	b.t.Helper()
	b.must("details")
	run(b, chromedp.Evaluate[bool](`document.querySelectorAll("details").forEach(part => part.open = true), true`))
	return b
}

func (b *browser) text() string {
	b.t.Helper()
	return strings.Join(strings.Fields(run(b, chromedp.Evaluate[string](`document.body.innerText`))), " ")
}

func (b *browser) location() string { return run(b, chromedp.Location()) }

func (b *browser) has(texts ...string) *browser {
	b.t.Helper()
	shown := b.text()
	for _, text := range texts {
		if !strings.Contains(shown, text) {
			b.t.Fatalf("%s lacks %q:\n%s", b.location(), text, shown)
		}
	}
	return b
}

// await waits, without loading the page again, until it has a text.
func (b *browser) await(text string) *browser {
	b.t.Helper()
	Eventually(b.t, text, func() bool { return strings.Contains(b.text(), text) })
	return b
}

// inspect holds a page to the rules in both languages. It loads the page again, so what has been typed is lost.
func (b *browser) inspect(name string) *browser {
	b.t.Helper()
	return b.inspectAsIs(name).press("[hreflang=en]").inspectAsIs(name + "-en").press("[hreflang=da]")
}

// inspectAsIs holds what is shown, wide and narrow, to the rules in inspect.js.
func (b *browser) inspectAsIs(name string) *browser {
	b.t.Helper()
	for _, width := range []int64{narrow, wide} {
		run(b, chromedp.EmulateViewport(width, 800))
		for _, fault := range run(b, chromedp.Evaluate[[]string](inspection)) {
			b.t.Errorf("%s at %d pixels: %s", name, width, fault)
		}
		if *screenshots != "" {
			OK(b.t, os.WriteFile(filepath.Join(*screenshots, fmt.Sprintf("%s-%d.png", name, width)), run(b, chromedp.FullScreenshot(100)), 0o600))
		}
	}
	return b
}

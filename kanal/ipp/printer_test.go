package ipp

import (
	"bytes"
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/OpenPrinting/goipp"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	"github.com/fjernprint/fjernprint/internal/testenv/ipptest"
	"github.com/fjernprint/fjernprint/kanal"
)

func printer(t *testing.T) (*ipptest.Printer, *provider) {
	t.Parallel()
	device := ipptest.Start(t, true)
	return device, start(t, settings{"url": device.URL})
}

func events(news []forsendelse.Kvittering) string {
	var all []forsendelse.Event
	for _, k := range news {
		all = append(all, k.Event)
	}
	return fmt.Sprint(all)
}

// hand sends a letter, and notes the hand-over as the dispatcher would.
func hand(t *testing.T, p *provider, post *kanal.Post) *kanal.Post {
	t.Helper()
	news := Must(p.Send(t.Context(), post))(t)
	if events(news) != "[printing]" || news[0].Reference == "" {
		t.Fatalf("got %+v", news)
	}
	post.Delivery.Handover, post.Delivery.Reference = forsendelse.Done, news[0].Reference
	return post
}

// expectEnd follows a letter for as long as the provider asks for it.
func expectEnd(t *testing.T, p *provider, post *kanal.Post, want string) {
	t.Helper()
	Eventually(t, "the job to end", func() bool {
		news, again, err := p.Follow(t.Context(), post.Letter)
		OK(t, err)
		if again == 0 && events(news) != want {
			t.Errorf("got %+v, want %s", news, want)
		}
		return again == 0
	})
}

func TestPrint(t *testing.T) {
	device, _ := printer(t)
	p := start(t, settings{"url": device.Direct})
	OK(t, p.Probe(t.Context()))
	for i, c := range [][4]string{{"Duplex", "Farve", "two-sided-long-edge", "color"}, {"Simplex", "SH", "one-sided", "monochrome"}} {
		post := hand(t, p, letter(c[0], c[1]))
		expectEnd(t, p, post, "[printed]")
		got := device.Jobs(t)[i]
		if got.Name != post.ID.String() || got.Sides != c[2] || got.Colour != c[3] || got.Media != "iso_a4_210x297mm" || !bytes.Equal(got.Document, post.Files[0].Data) {
			t.Errorf("printed %.60s", got)
		}
	}
}

func TestWhatThePrinterLacks(t *testing.T) {
	t.Parallel()
	device := ipptest.Start(t, false)
	p := start(t, settings{"url": device.Direct})
	for element, post := range map[string]*kanal.Post{"SimplexDuplexKode": letter("Duplex", "SH"), "FarveSHKode": letter("Simplex", "Farve")} {
		_, err := p.Send(t.Context(), post)
		if fault := fejl.From(err); fault == nil || fault.Kode != fejl.ProductionFailed || fault.Element != element {
			t.Errorf("%s: %v", element, err)
		}
	}
	expectEnd(t, p, hand(t, p, plain()), "[printed]")
	if n := len(device.Jobs(t)); n != 1 {
		t.Errorf("%d jobs were printed", n)
	}
}

func TestJam(t *testing.T) {
	device, p := printer(t)
	device.Jam(t, true)
	post := hand(t, p, plain())
	expectEnd(t, p, post, "[failed]")

	// Had the answer been lost, this could be an upload that was cut off, which an operator may resend.
	post.Delivery.Handover, post.Delivery.Reference, post.Delivery.Patience = forsendelse.Unknown, "", 0
	expectEnd(t, p, post, "[]")
}

func TestBusyPrinter(t *testing.T) {
	device, p := printer(t)
	device.Hold(t, true)
	hand(t, p, plain())
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Second)
	defer cancel()
	post := plain()
	if _, err := p.Send(ctx, post); outcome(err) != notSent {
		t.Fatalf("got %v", err)
	}
	answers := 0
	device.OnCall(func(op goipp.Op, done bool) bool {
		if op == goipp.OpPrintJob && done {
			if answers++; answers == 1 {
				device.Hold(t, false)
			}
		}
		return true
	})
	expectEnd(t, p, hand(t, p, post), "[printed]")
	if n := len(device.Jobs(t)); n != 2 {
		t.Errorf("%d jobs were printed", n)
	}
}

func TestLostConnection(t *testing.T) {
	device, p := printer(t)
	cut := func(at goipp.Op, after bool, want string) *kanal.Post {
		device.OnCall(func(op goipp.Op, done bool) bool { return op != at || done != after })
		defer device.OnCall(nil)
		post := plain()
		if _, err := p.Send(t.Context(), post); outcome(err) != want {
			t.Fatalf("got %v, want %s", err, want)
		}
		post.Delivery.Handover = forsendelse.Unknown
		return post
	}
	cut(goipp.OpGetPrinterAttributes, false, notSent)
	lost := cut(goipp.OpPrintJob, false, unknown)
	device.Hold(t, true)
	arrived := cut(goipp.OpPrintJob, true, unknown)

	if news, again, err := p.Follow(t.Context(), lost.Letter); news != nil || again == 0 || err != nil {
		t.Errorf("a lost job gave %v, %v, %v", news, again, err)
	}
	if news, again, err := p.Follow(t.Context(), arrived.Letter); events(news) != "[printing]" || again == 0 || err != nil {
		t.Errorf("a job that arrived gave %v, %v, %v", news, again, err)
	}
	arrived.Delivery.Doubt = true
	Must(p.Send(t.Context(), arrived))(t) // a resend finds the job that is under way
	device.Hold(t, false)
	expectEnd(t, p, arrived, "[printed]")
	if n := len(device.Jobs(t)); n != 1 {
		t.Errorf("%d jobs were printed", n)
	}
}

func TestResendAfterPrinting(t *testing.T) {
	device, p := printer(t)
	post := hand(t, p, plain())
	expectEnd(t, p, post, "[printed]")
	post.Delivery.Handover, post.Delivery.Doubt = forsendelse.Unknown, true
	if news, _, err := p.Follow(t.Context(), post.Letter); news != nil || err != nil {
		t.Errorf("the first job was taken for the second: %v, %v", news, err)
	}
	expectEnd(t, p, hand(t, p, post), "[printed]")
	if n := len(device.Jobs(t)); n != 2 {
		t.Errorf("%d jobs were printed", n)
	}
}

func TestRecall(t *testing.T) {
	device, p := printer(t)
	device.Hold(t, true)
	post := hand(t, p, plain())

	// After a restart the printer can have given the same number to another job.
	stranger := plain()
	stranger.Delivery, stranger.Recall = post.Delivery, "pending"
	if _, err := p.Recall(t.Context(), stranger.Letter); outcome(err) != refused {
		t.Errorf("another's job gave %v", err)
	}
	expectEnd(t, p, stranger, "[]")

	post.Recall = "pending"
	for range 2 {
		if news := Must(p.Recall(t.Context(), post.Letter))(t); news != nil {
			t.Errorf("answered %v before the printer had stopped", news)
		}
	}
	device.Hold(t, false)
	expectEnd(t, p, post, "[recalled]")
	if news := Must(p.Recall(t.Context(), post.Letter))(t); events(news) != "[recalled]" {
		t.Errorf("a repeat gave %v", news)
	}
	post.Recall = "" // as if someone had cancelled it at the printer
	expectEnd(t, p, post, "[failed]")

	late := hand(t, p, plain())
	expectEnd(t, p, late, "[printed]")
	late.Recall = "pending"
	if news := Must(p.Recall(t.Context(), late.Letter))(t); events(news) != "[printed not-recalled]" {
		t.Errorf("a late recall gave %v", news)
	}
}

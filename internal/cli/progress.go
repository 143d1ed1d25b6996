package cli

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"golang.org/x/term"
)

// bar is a progress bar. Where there is no terminal it shows nothing.
type bar struct {
	out   io.Writer // nil for nothing
	width int       // of the terminal
	label string
	total int
	drawn time.Time
}

func (p *printer) bar(label string, total int) *bar {
	b := &bar{label: label, total: total, width: 80}
	if file, ok := p.err.(*os.File); ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" {
		b.out = file
		if width, _, err := term.GetSize(int(file.Fd())); err == nil && width > 0 {
			b.width = width
		}
	}
	b.set(0)
	return b
}

func (b *bar) set(done int) {
	if b.out == nil || b.total == 0 || done < b.total && time.Since(b.drawn) < 100*time.Millisecond {
		return
	}
	b.drawn = time.Now()
	count := fmt.Sprintf("%*d/%d", len(fmt.Sprint(b.total)), done, b.total)
	// A line that wraps cannot be drawn over.
	cells := min(max(b.width-len(count)-16, 0), 40)
	full := cells * min(done, b.total) / b.total
	_, _ = fmt.Fprintf(b.out, "\r%-10s [%s%s] %s", b.label, strings.Repeat("#", full), strings.Repeat(".", cells-full), count)
}

func (b *bar) end() {
	if !b.drawn.IsZero() {
		_, _ = fmt.Fprintln(b.out)
	}
}

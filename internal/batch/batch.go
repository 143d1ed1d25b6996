// Package batch lets concurrent callers share one expensive call, such as a commit or a look-up.
package batch

import (
	"context"
	"fmt"
	"sync"
	"time"
)

// Group runs items together. Nothing waits for company: an item goes at once when a lane is free, and
// otherwise with the others that arrived meanwhile.
type Group[In, Out any] struct {
	// Run returns one result for each item, in order.
	Run     func(ctx context.Context, items []In) ([]Out, error)
	Size    int // most items in one call
	Lanes   int // most calls at once
	Timeout time.Duration

	mu      sync.Mutex
	waiting []*call[In, Out]
	running int
}

type call[In, Out any] struct {
	in   In
	out  Out
	err  error
	done chan struct{}
}

// Do returns the item's result. When ctx ends first, the item may still be run.
func (g *Group[In, Out]) Do(ctx context.Context, item In) (out Out, err error) {
	c := &call[In, Out]{in: item, done: make(chan struct{})}
	g.mu.Lock()
	g.waiting = append(g.waiting, c)
	if g.running < g.Lanes {
		g.running++
		go g.drain(context.WithoutCancel(ctx))
	}
	g.mu.Unlock()
	select {
	case <-c.done:
		return c.out, c.err
	case <-ctx.Done():
		return out, ctx.Err()
	}
}

func (g *Group[In, Out]) drain(ctx context.Context) {
	for calls := g.take(); len(calls) > 0; calls = g.take() {
		items := make([]In, len(calls))
		for i, c := range calls {
			items[i] = c.in
		}
		results, err := g.run(ctx, items)
		for i, c := range calls {
			if c.err = err; err == nil {
				c.out = results[i]
			}
			close(c.done)
		}
	}
}

func (g *Group[In, Out]) take() []*call[In, Out] {
	g.mu.Lock()
	defer g.mu.Unlock()
	n := min(len(g.waiting), g.Size)
	calls := g.waiting[:n:n]
	g.waiting = append([]*call[In, Out](nil), g.waiting[n:]...)
	if n == 0 {
		g.running--
	}
	return calls
}

func (g *Group[In, Out]) run(ctx context.Context, items []In) (results []Out, err error) {
	// This goroutine has no server or job runner above it to catch a panic.
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic in a batch: %v", cause)
		}
	}()
	ctx, cancel := context.WithTimeout(ctx, g.Timeout)
	defer cancel()
	if results, err = g.Run(ctx, items); err == nil && len(results) != len(items) {
		err = fmt.Errorf("a batch of %d gave %d results", len(items), len(results))
	}
	return results, err
}

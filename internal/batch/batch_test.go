package batch

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

func TestItemsThatArriveMeanwhileShareACall(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var mu sync.Mutex
		var sizes []int
		g := Group[int, int]{Size: 4, Lanes: 2, Timeout: time.Minute, Run: func(_ context.Context, items []int) (out []int, _ error) {
			mu.Lock()
			sizes = append(sizes, len(items))
			mu.Unlock()
			time.Sleep(time.Second)
			for _, item := range items {
				out = append(out, -item)
			}
			return out, nil
		}}
		began := time.Now()
		var callers sync.WaitGroup
		for i := range 12 {
			callers.Go(func() {
				if got, err := g.Do(t.Context(), i); got != -i || err != nil {
					t.Errorf("item %d got %d, %v", i, got, err)
				}
			})
			synctest.Wait()
		}
		callers.Wait()
		slices.Sort(sizes)
		if took := time.Since(began); !slices.Equal(sizes, []int{1, 1, 2, 4, 4}) || took != 3*time.Second {
			t.Errorf("calls of %v in %s", sizes, took)
		}
	})
}

func TestAFailedCallFailsItsItemsAndFreesItsLane(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := Group[string, string]{Size: 1, Lanes: 1, Timeout: time.Minute, Run: func(ctx context.Context, items []string) ([]string, error) {
			switch items[0] {
			case "refused":
				return nil, errors.New("refused")
			case "panic":
				panic("oh")
			case "deadline":
				<-ctx.Done()
				return nil, ctx.Err()
			case "0 results":
				return nil, nil
			}
			return items, nil
		}}
		for _, item := range []string{"refused", "panic", "deadline", "0 results"} {
			if _, err := g.Do(t.Context(), item); err == nil || !strings.Contains(err.Error(), item) {
				t.Errorf("%s: got %v", item, err)
			}
		}
		if got, err := g.Do(t.Context(), "fine"); got != "fine" {
			t.Errorf("got %q, %v", got, err)
		}
	})
}

func TestACallerWhoLeavesDoesNotFailTheOthers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := Group[int, int]{Size: 9, Lanes: 1, Timeout: time.Hour, Run: func(ctx context.Context, items []int) ([]int, error) {
			time.Sleep(time.Minute)
			return items, ctx.Err()
		}}
		hurried, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if _, err := g.Do(hurried, 1); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("got %v", err)
		}
		if got, err := g.Do(t.Context(), 2); got != 2 {
			t.Errorf("got %d, %v", got, err)
		}
	})
}

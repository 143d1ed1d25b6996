package cache

import (
	"context"
	"errors"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// counter is a load that takes a second and returns how many times it has run.
func counter() func() (int, error) {
	loads := 0
	return func() (int, error) {
		time.Sleep(time.Second)
		loads++
		return loads, nil
	}
}

func want(t *testing.T, m *Map[string, int], key string, load func() (int, error), value int) {
	t.Helper()
	if got, err := m.Get(t.Context(), key, load); got != value || err != nil {
		t.Errorf("%s: got %d, %v; want %d", key, got, err, value)
	}
}

func TestAValueIsSharedUntilItExpiresOrIsCleared(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m, load := &Map[string, int]{TTL: time.Minute}, counter()
		var callers sync.WaitGroup
		for range 10 {
			callers.Go(func() { want(t, m, "a", load, 1) })
		}
		callers.Wait()
		want(t, m, "b", load, 2)
		time.Sleep(57 * time.Second)
		want(t, m, "a", load, 1)
		time.Sleep(1500 * time.Millisecond) // a value's age counts from when its load began
		want(t, m, "a", load, 3)
		m.Clear()
		want(t, m, "a", load, 4)
	})
}

func TestErrorsAreNotKept(t *testing.T) {
	m, down := &Map[string, int]{TTL: time.Hour}, errors.New("down")
	if got, err := m.Get(t.Context(), "a", func() (int, error) { return 9, down }); got != 0 || !errors.Is(err, down) {
		t.Errorf("got %d, %v", got, err)
	}
	want(t, m, "a", func() (int, error) { return 1, nil }, 1)
}

func TestASlowLoadHoldsUpOnlyItsKeyAndIsForgottenByClear(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m, release := &Map[string, int]{TTL: time.Hour}, make(chan int)
		go want(t, m, "slow", func() (int, error) { return <-release, nil }, 7)
		synctest.Wait()
		want(t, m, "other", counter(), 1)
		hurried, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if _, err := m.Get(hurried, "slow", counter()); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("got %v", err)
		}
		m.Clear()
		release <- 7
		synctest.Wait()
		want(t, m, "slow", counter(), 1)
	})
}

func TestItDoesNotGrowWithoutEnd(t *testing.T) {
	m := &Map[int, int]{TTL: time.Hour}
	for key := range 2*maxEntries + 1 {
		if got, _ := m.Get(t.Context(), key, func() (int, error) { return key, nil }); got != key || len(m.entries) > maxEntries {
			t.Fatalf("key %d gave %d, with %d entries", key, got, len(m.entries))
		}
	}
}

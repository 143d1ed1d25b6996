// Package cache remembers loaded values for a short while.
package cache

import (
	"context"
	"sync"
	"time"
)

const maxEntries = 10_000

// Map caches values by key. Errors are not cached. The zero value keeps nothing; set TTL.
type Map[K comparable, V any] struct {
	TTL time.Duration

	mu      sync.Mutex
	entries map[K]*entry[V]
}

type entry[V any] struct {
	turn    chan struct{} // held while the fields below are used
	value   V
	expires time.Time
}

// Get returns the cached value, or loads it. Callers that ask for one key at once share a load.
func (m *Map[K, V]) Get(ctx context.Context, key K, load func() (V, error)) (value V, err error) {
	e := m.entry(key)
	select {
	case e.turn <- struct{}{}:
		defer func() { <-e.turn }()
	case <-ctx.Done():
		return value, ctx.Err()
	}
	if began := time.Now(); began.After(e.expires) {
		if e.value, err = load(); err != nil {
			return value, err
		}
		e.expires = began.Add(m.TTL)
	}
	return e.value, nil
}

func (m *Map[K, V]) entry(key K) *entry[V] {
	m.mu.Lock()
	defer m.mu.Unlock()
	if e := m.entries[key]; e != nil {
		return e
	}
	// Keys can come from callers, so the map must not grow without end.
	if m.entries == nil || len(m.entries) >= maxEntries {
		m.entries = map[K]*entry[V]{}
	}
	m.entries[key] = &entry[V]{turn: make(chan struct{}, 1)}
	return m.entries[key]
}

// Clear forgets everything.
func (m *Map[K, V]) Clear() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.entries = nil
}

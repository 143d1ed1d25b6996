package audit

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Snapshot is a value's JSON as texts by path, to tell later what changed.
type Snapshot map[string]string

// hidden marks the digest of a value that the trail must not show.
const hidden = "\x00"

// Take returns a snapshot of a value that encoding/json can write. What lies at the secret paths is only compared.
func Take(value any, secret ...string) Snapshot {
	encoded, _ := json.Marshal(value)
	decoder := json.NewDecoder(bytes.NewReader(encoded))
	decoder.UseNumber()
	var tree any
	_ = decoder.Decode(&tree)
	s := Snapshot{}
	s.add("", tree)
	for _, path := range secret {
		if text, has := s[path]; has {
			s[path] = fmt.Sprint(hidden, sha256.Sum256([]byte(text)))
		}
	}
	return s
}

func (s Snapshot) add(path string, node any) {
	switch node := node.(type) {
	case map[string]any:
		for key, child := range node {
			s.add(path+"."+key, child)
		}
	case []any:
		for i, child := range node {
			s.add(fmt.Sprint(path, ".", i), child)
		}
	default:
		if node != nil && node != "" && node != false {
			s[strings.TrimPrefix(path, ".")] = fmt.Sprint(node)
		}
	}
}

// Diff returns a line for each value that differs in a later snapshot.
func (s Snapshot) Diff(later Snapshot) string {
	all := Snapshot{}
	maps.Copy(all, s)
	maps.Copy(all, later)
	var lines []string
	for _, path := range slices.Sorted(maps.Keys(all)) {
		if s[path] != later[path] {
			lines = append(lines, path+": "+shown(s[path])+" → "+shown(later[path]))
		}
	}
	return strings.Join(lines, "\n")
}

func shown(text string) string {
	switch {
	case text == "":
		return "–"
	case strings.HasPrefix(text, hidden):
		return "•••"
	}
	return fmt.Sprintf("%.200s", strings.Join(strings.Fields(text), " "))
}

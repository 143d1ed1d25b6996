package cli

import (
	"cmp"
	"crypto/sha256"
	"encoding/base32"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fjernprint/fjernprint/client"
	"github.com/fjernprint/fjernprint/internal/recipients"
)

// plan is a recipient list made into letters. It depends on nothing but the files and the flags, so a
// rerun on any machine makes the same ids, and the gateway takes each id once.
type plan struct {
	masse    client.Masse
	rows     []planned
	problems []rowFinding
	ignored  []string

	shared []byte   // the PDF of rows that name none
	folder *os.Root // the list's, which a row cannot name its way out of
}

// planned is a letter without its document, as 100,000 of those need not fit in memory.
type planned struct {
	client.Letter
	nr      int
	file    string
	digest  [sha256.Size]byte
	size    int
	derived bool // whether the id was made from the content
}

// rowFinding is a fault or a warning about one row.
type rowFinding struct {
	Row    int    `json:"raekke,omitempty"`
	Column string `json:"kolonne,omitempty"`
	ID     string `json:"afsendelseId,omitempty"`
	client.Finding
}

func readList(path string) (*recipients.List, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, usage("%v", err)
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, recipients.MaxBytes+1))
	if err != nil {
		return nil, usage("%v", err)
	}
	list, err := recipients.Read(data)
	if err != nil {
		return nil, failure{exitRefused, path + ": " + err.Error()}
	}
	return list, nil
}

func (c *masseSend) plan(folder *os.Root) (*plan, error) {
	list, err := readList(c.List)
	if err != nil {
		return nil, err
	}
	p := &plan{masse: client.Masse{ID: c.ID, Type: c.Type}, ignored: list.Ignored, folder: folder}
	for _, problem := range list.Problems {
		p.problems = append(p.problems, rowFinding{Row: problem.Row, Column: problem.Column, Finding: client.Finding{Tekst: problem.English}})
	}
	if p.masse.Parameters, err = c.parameters(); err != nil {
		return nil, err
	}
	if p.masse.Bilag, err = c.bilag(); err != nil {
		return nil, err
	}
	if c.Document != "" {
		if p.shared, err = readLetter(os.Open, c.Document); err != nil {
			return nil, err
		}
	} else if len(list.Rows) > 0 && !slices.ContainsFunc(list.Rows, func(row recipients.Row) bool { return row.Document != "" }) {
		if c.DryRun {
			return p.withoutDocuments(list), nil
		} else if len(p.problems) > 0 {
			return p, nil
		}
		return nil, usage("name the PDF after the list, or give the list a column named File with each row's own")
	}
	p.addRows(list.Rows)
	return p, nil
}

// withoutDocuments is for a dry run of the list alone.
func (p *plan) withoutDocuments(list *recipients.List) *plan {
	for _, row := range list.Rows {
		p.rows = append(p.rows, planned{nr: row.Nr})
	}
	return p
}

func (p *plan) addRows(rows []recipients.Row) {
	var bilag []any
	for _, b := range p.masse.Bilag {
		bilag = append(bilag, b.Name, b.Format, fmt.Sprintf("%x", sha256.Sum256(b.Data)))
	}
	shared := planned{digest: sha256.Sum256(p.shared), size: len(p.shared)}
	first := map[string]int{}
	var contents []string
	for _, row := range rows {
		r, err := p.row(row, shared)
		content := deriveID(p.masse.ID, r.Type, r.Modtager, r.Address, r.Parameters, fmt.Sprintf("%x", r.digest), bilag)
		r.ID, r.derived = cmp.Or(row.ID, content), row.ID == ""
		if err == nil && first[r.ID] != 0 {
			err = fmt.Errorf("Row %d is the same letter to the same recipient.", first[r.ID])
		}
		if err != nil {
			p.problems = append(p.problems, rowFinding{Row: row.Nr, Finding: client.Finding{Tekst: err.Error()}})
			continue
		}
		// One PDF cannot show each recipient's address in the envelope's window.
		if r.file == "" && r.Address != nil && r.Parameters[client.StampModtager] == "" {
			r.Parameters[client.StampModtager] = "true"
		}
		first[r.ID], p.rows, contents = row.Nr, append(p.rows, r), append(contents, r.ID+content)
	}
	slices.Sort(contents)
	p.masse.ID = cmp.Or(p.masse.ID, deriveID(contents, p.masse.Parameters))
	slices.SortStableFunc(p.problems, func(a, b rowFinding) int { return a.Row - b.Row })
}

func (p *plan) row(row recipients.Row, shared planned) (planned, error) {
	r := shared
	// Each letter has the flags' values itself: the gateway compares only that when an id comes again.
	r.Letter = client.Letter{Type: p.masse.Type, Modtager: string(row.Modtager), Address: addressOf(row.Adresse), Parameters: maps.Clone(p.masse.Parameters)}
	for name, value := range row.Parameters {
		r.Parameters[string(name)] = value.Text
	}
	r.nr, r.file = row.Nr, filepath.FromSlash(strings.ReplaceAll(row.Document, `\`, "/"))
	switch {
	case r.file != "":
		data, err := readLetter(p.folder.Open, r.file)
		r.digest, r.size = sha256.Sum256(data), len(data)
		return r, err
	case p.shared == nil:
		return r, errors.New("The row names no file, and no PDF follows the list.")
	}
	return r, nil
}

// deriveID must never change: a rerun after an upgrade would send every letter again.
func deriveID(parts ...any) string {
	text, _ := json.Marshal(parts) // strings, numbers and maps of them cannot fail
	sum := sha256.Sum256(text)
	return base32.StdEncoding.EncodeToString(sum[:])[:26]
}

// letter returns a row with its document.
func (p *plan) letter(r planned) (l client.Letter, err error) {
	if r.Document = p.shared; r.file == "" {
		return r.Letter, nil
	}
	if r.Document, err = readLetter(p.folder.Open, r.file); err == nil && sha256.Sum256(r.Document) != r.digest {
		err = usage("%s changed while the list was being sent", r.file)
	}
	return r.Letter, err
}

// batches cuts rows into lists. A list that is sent again must be the very same, or its letters are logged as refused repeats.
func batches(rows []planned) (all [][]planned) {
	const mostLetters, mostBytes = 500, 6 << 20
	for len(rows) > 0 {
		n, size := 1, rows[0].size
		for n < min(len(rows), mostLetters) && size+rows[n].size <= mostBytes {
			n, size = n+1, size+rows[n].size
		}
		all, rows = append(all, rows[:n]), rows[n:]
	}
	return all
}

package graphql

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/fjernprint/fjernprint/organisation"
)

// subjects is the operator's list of KLE subjects. The register itself holds only their UUIDs.
type subjects map[id]subject

type subject struct {
	number kle
	title  string
}

// matching returns the subjects that any pattern matches, or nil if the patterns ask for every task, listed or not.
func (s subjects) matching(patterns []kle) []organisation.Ref {
	wanted := map[kle]bool{}
	for _, pattern := range patterns {
		wanted[pattern] = true
	}
	if len(wanted) == 0 || wanted["*"] {
		return nil
	}
	refs := []organisation.Ref{}
	for class, subject := range s {
		found := wanted[subject.number]
		for i := range len(subject.number) {
			found = found || wanted[subject.number[:i+1]+"*"]
		}
		if found {
			refs = append(refs, class.ref())
		}
	}
	return refs
}

// separatorAtUUID finds a file's separator where a title cannot confuse it.
var separatorAtUUID = regexp.MustCompile(`(?i)([,;\t|])?[ "]*[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}[ "]*([,;\t|])?`)

// readSubjects reads CSV whose rows have a UUID, a number and a title in any order. Rows above the first UUID are headings.
func readSubjects(data []byte) (subjects, error) {
	fallback := unicode.UTF8.NewDecoder()
	if !utf8.Valid(data) {
		fallback = charmap.Windows1252.NewDecoder()
	}
	data, _, _ = transform.Bytes(unicode.BOMOverride(fallback), data)
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n", "\x1a", "").Replace(string(data))
	found := separatorAtUUID.FindStringSubmatch(text)
	if found == nil || found[1]+found[2] == "" {
		return nil, errors.New("no row has a UUID and a KLE number")
	}
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.FieldsPerRecord, reader.LazyQuotes = rune((found[2] + found[1])[0]), -1, true
	reader.TrimLeadingSpace = reader.Comma != '\t'
	list := subjects{}
	for {
		row, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return list, nil
		} else if err != nil {
			return nil, err
		}
		if err := list.add(row); err != nil {
			line, _ := reader.FieldPos(0)
			return nil, fmt.Errorf("line %d %w", line, err)
		}
	}
}

func (s subjects) add(row []string) error {
	var classes []id
	var numbers, texts []string
	for _, cell := range row {
		cell = strings.TrimSpace(cell)
		if class := idOf(organisation.Ref(cell)); class != nil {
			classes = append(classes, *class)
		} else if klePattern.MatchString(cell) {
			numbers = append(numbers, cell)
		} else if cell != "" {
			texts = append(texts, cell)
		}
	}
	switch {
	case len(classes) == 0 && len(numbers) == 0 && (len(s) == 0 || len(texts) == 0):
		return nil
	case len(classes) != 1:
		return errors.New("must have one UUID")
	case len(numbers) != 1:
		return errors.New("must have one KLE number such as 00.01.02; a spreadsheet must keep that column as text")
	case len(texts) > 1:
		return fmt.Errorf("has more than a UUID, a number and a title: %.80q", texts)
	}
	next := subject{kle(numbers[0]), strings.Join(texts, "")}
	if earlier, found := s[classes[0]]; found && earlier != next {
		return errors.New("has the UUID of another subject")
	}
	s[classes[0]] = next
	return nil
}

package xsd

import (
	"bytes"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/fjernprint/fjernprint/internal/testenv"
)

var (
	seed    = flag.Uint64("mutation.seed", 1, "seed of the random mutations")
	mutants = flag.Int("mutation.count", 2500, "number of randomly mutated letters")
)

// A mutant is a letter with one tag or value to a line, and what was done to it. No mutant has a
// MeddelelsesFormatObjekt: the published wildcard demands a known schema for its content, and ours does not.
type mutant struct {
	lines   []string
	changes []string
}

func (m mutant) replace(from, to int, lines ...string) mutant {
	change := fmt.Sprintf("line %d: %d lines became %d, beginning %.700q", from+1, to-from, len(lines), lines[:min(len(lines), 1)])
	return mutant{slices.Concat(m.lines[:from], lines, m.lines[to:]), append(slices.Clip(m.changes), change)}
}

// end returns the line after the element that starts on line i.
func (m mutant) end(i int) int {
	for depth := 0; i < len(m.lines); i++ {
		depth += strings.Count(m.lines[i], "<") - 2*strings.Count(m.lines[i], "</")
		if depth <= 0 {
			return i + 1
		}
	}
	return i
}

var leaf = regexp.MustCompile(`^(\s*<(?:\w+:)?(\w+)[^>]*>)([^<]*)(</.*)$`)

func (m mutant) withValue(i int, value string) mutant {
	parts := leaf.FindStringSubmatch(m.lines[i])
	if parts == nil || libxml2Errs(parts[2], value) {
		return m
	}
	return m.replace(i, i+1, parts[1]+value+parts[4])
}

var base64Only, fourLetters = regexp.MustCompile(`^[A-Za-z0-9+/=\s]*$`), regexp.MustCompile(`^[A-Za-z]{4}$`)

// libxml2Errs knows two values that libxml2 lets through against the standard: it skips characters that
// are not base64, and it lets four letters match the country's "{2}|{3}" letters.
func libxml2Errs(element, value string) bool {
	return strings.HasSuffix(element, "IndholdData") && !base64Only.MatchString(value) ||
		element == "CountryIdentificationCode" && fourLetters.MatchString(value)
}

// probes are values at the edges of the built-in types and the patterns.
var probes = strings.Split(`| |0|1|-1|+1|-0|007| 7 |1.0|1e3|1_0|0x1|٣|99|100|999|1000|9999|10000|4294967296|true|false|True| true|ja|`+
	`2026-01-31|2026-02-29|2024-02-29|2026-13-01|0000-01-01|2026-1-1|2026-01-31Z|2026-01-31+14:00|2026-01-31+14:01|31-01-2026|`+
	`2026-01-31T12:00:00|2026-01-31T12:00|2026-01-31 12:00:00|2026-01-31T24:00:00|2026-01-31T24:00:01|2026-01-31T23:59:60|`+
	`2026-01-31T12:00:00.1234567Z|2026-01-31T12:00:00.|2026-01-31T12:00:00+0100|2026-01-31T12:00:00-01:60|`+
	`0000000000|0101701234|010170-1234|3102701234|3002701234|3104701234|3112991234|0001701234|0113701234|12345678|`+
	`12B|12b|012|1Æ|ST|st|St|KL|kl|K1|K2|k9|K10|DK|dk|DNK|D,|DANM|a@b|@b|a@|a b@c|a@b@c|a;b@c|&lt;a@b|a@b>|`+
	`QQ==|QR==|QQ=|QUI=|QUJ=|QU JD|QQ==QQ==|====|0A1B2C3D-0000-4000-8000-000000000001|`+
	`&#x41;|&amp;|&#0;|&nbsp;|&|]]>|http://example.org/a b|http://example.org/%zz|http://[x|:a|a#b#c|`+
	`https://u:p@[::1]:8443/æ?a=b#c[]|http://example.org:x/|http://example.org?a[]=1|//a/b|///a|urn:a:b|a/b:c|C:\a.pdf`, "|")

// valuesFor adds what the published schema itself mentions, so that a limit or value missing from ours shows.
func valuesFor(t *testing.T) []string {
	values := slices.Clone(probes)
	facet := regexp.MustCompile(`(enumeration|[lL]ength) value="([^"]*)"`)
	for _, path := range testenv.Must(filepath.Glob(testenv.Shared(t, "schemas/fjernprint") + "/oio/*.xsd"))(t) {
		for _, m := range facet.FindAllStringSubmatch(string(testenv.Read(t, path)), -1) {
			if length := 0; m[1] == "enumeration" {
				values = append(values, m[2])
			} else if testenv.Must(fmt.Sscan(m[2], &length))(t); length > 0 {
				values = append(values, strings.Repeat("ø", length), strings.Repeat("ø", length+1))
			}
		}
	}
	if len(values) == len(probes) {
		t.Fatal("found no facets in the published schema")
	}
	slices.Sort(values)
	return slices.Compact(values)
}

func (m mutant) mutate(random *rand.Rand, values []string) mutant {
	if len(m.lines) < 5 {
		return m
	}
	inner := func() int { return 2 + random.IntN(len(m.lines)-3) }
	pick := func(options ...string) string { return options[random.IntN(len(options))] }
	i, j := inner(), inner()
	if strings.HasPrefix(strings.TrimSpace(m.lines[i]), "</") {
		return m.replace(i, i, pick("tekst", "<Ukendt/>", "<!-- note -->", "<?pi x?>", "<!-- -- -->", "&#32;"))
	}
	end := min(m.end(i), len(m.lines)-1)
	whole := m.lines[i:end]
	switch random.IntN(9) {
	case 0, 1:
		return m.replace(i, end)
	case 2:
		return m.replace(i, i, slices.Repeat(whole, []int{1, 1, 97, 98}[random.IntN(4)])...)
	case 3:
		return m.replace(j, j, whole...)
	case 4:
		return m.replace(i, m.end(end), slices.Concat(m.lines[end:m.end(end)], whole)...)
	case 5:
		return m.replace(i, i+1, strings.Replace(m.lines[i], ">", pick(` a="1">`, ` scheme="imk">`, ` xmlns="">`, ` xmlns:u="urn:u">`,
			` xmlns="urn:oio:fjernprint:3.0.0">`, ` xmlns:dkal="urn:u">`, ` xml:lang="da">`, " >", ` xmlns:i="`+instance+`" i:nil="true">`), 1))
	case 6:
		old, replacement, _ := strings.Cut(pick(`adir:CPR|adir:CVR`, `d03:|d05:`, `dkal:|`, `Kode|kode`, `alpha2|alpha3`, `alpha2|ALPHA2`, ` scheme="iso3166-alpha2"|`), "|")
		if at := slices.IndexFunc(m.lines[i:], func(line string) bool { return strings.Contains(line, old) }); at >= 0 {
			return m.replace(i+at, i+at+1, strings.ReplaceAll(m.lines[i+at], old, replacement))
		}
	}
	return m.withValue(i, pick(values...))
}

const instance = "http://www.w3.org/2001/XMLSchema-instance"

// xmllintAccepts gives xmllint's verdicts, from one run: compiling the schema is what takes time.
func xmllintAccepts(t *testing.T, schema string, documents [][]byte) []bool {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), testenv.Program(t, "xmllint"), "--nonet", "--noout", "--schema", schema)
	cmd.Dir = t.TempDir()
	for i, document := range documents {
		cmd.Args = append(cmd.Args, fmt.Sprintf("%d.xml", i))
		testenv.OK(t, os.WriteFile(filepath.Join(cmd.Dir, cmd.Args[len(cmd.Args)-1]), document, 0o600))
	}
	output, _ := cmd.CombinedOutput() // it fails when any document does
	verdicts := make([]bool, len(documents))
	for line := range bytes.Lines(output) {
		if number, valid := strings.CutSuffix(string(line), ".xml validates\n"); valid {
			var i int
			testenv.Must(fmt.Sscan(number, &i))(t)
			verdicts[i] = true
		}
	}
	return verdicts
}

func wantXmllintsVerdicts(t *testing.T, all []mutant) {
	t.Helper()
	documents := make([][]byte, len(all))
	for i, m := range all {
		documents[i] = []byte(strings.Join(m.lines, "\n"))
	}
	roots := slices.Collect(maps.Keys(elements()))
	valid, wrong := 0, 0
	for i, want := range xmllintAccepts(t, testenv.Shared(t, "schemas/fjernprint/all.xsd"), documents) {
		if want {
			valid++
		}
		if _, _, err := Read(documents[i], Options{Version: V1}, roots...); want != (err == nil) {
			if wrong++; wrong <= 20 {
				t.Errorf("xmllint says valid=%v, we say %v, after\n%s", want, err, strings.Join(all[i].changes, "\n"))
			}
		}
	}
	t.Logf("%d letters, %d valid, %d verdicts differ", len(all), valid, wrong)
	if valid < len(all)/10 || valid > len(all)*9/10 {
		t.Error("one verdict is too rare for the comparison to mean anything")
	}
}

func original(t *testing.T) mutant {
	return mutant{lines: strings.Split(strings.TrimSpace(everything(t)), "\n")}
}

func TestRandomMutantsGetXmllintsVerdict(t *testing.T) {
	t.Parallel()
	random, values, first := rand.New(rand.NewPCG(*seed, 0)), valuesFor(t), original(t)
	all := make([]mutant, *mutants)
	for i := range all {
		all[i] = first
		for range 1 + random.IntN(2) {
			all[i] = all[i].mutate(random, values)
		}
	}
	wantXmllintsVerdicts(t, all)
}

func TestEveryValueInEveryFieldGetsXmllintsVerdict(t *testing.T) {
	t.Parallel()
	first, values := original(t), valuesFor(t)
	var all []mutant
	for i, line := range first.lines {
		if !leaf.MatchString(line) {
			continue
		}
		// On its own the field is a document too, since every element is declared globally.
		declarations := strings.TrimSuffix(strings.TrimPrefix(first.lines[1], "<ForsendelseI"), ">")
		alone := mutant{lines: []string{strings.Replace(first.lines[i], ">", declarations+">", 1)}}
		for _, value := range values {
			all = append(all, alone.withValue(0, value))
		}
	}
	wantXmllintsVerdicts(t, all)
}

package register

import (
	"encoding/base64"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
)

const (
	largeUnits = 2000
	warmUp     = 20 // PostgreSQL settles on a prepared statement's plan after five runs
)

// measure is one call, about an object that is picked at random. Its group is the ratio that it counts towards.
type measure struct {
	group, name string
	pairs       int
	call        func(t *town, pick *rand.Rand) answer
}

var measures = []measure{
	{"laes", "Laes, a user", 400, func(t *town, pick *rand.Rand) answer {
		n := pick.IntN(t.users())
		return t.soap("bruger", "Laes", id(userID(n))).has(1, fmt.Sprintf(">U%d<", n))
	}},
	{"soeg", "Soeg, a unit's name", 400, func(t *town, pick *rand.Rand) answer {
		n := pick.IntN(t.units)
		return t.soeg("organisationenhed", "EnhedNavn", unitName(n)).has(1, unitID(n))
	}},
	{"soeg", "Soeg, a person's name*", 400, func(t *town, pick *rand.Rand) answer {
		name := personName(pick.IntN(t.users()))
		return t.soeg("person", "o:NavnTekst", name[:strings.LastIndex(name, " ")]+"*").has(1, "</sd:UUIDIdentifikator>")
	}},
	{"soeg", "Soeg, a person's *name*", 200, func(t *town, pick *rand.Rand) answer {
		return t.soeg("person", "o:NavnTekst", "*"+place(pick.IntN(t.users()))+"*").has(1, "</sd:UUIDIdentifikator>")
	}},
	{"graphql", "GraphQL, 100 users", 100, func(t *town, pick *rand.Rand) answer {
		return t.userPage("first: 100, "+somewhere(pick)).has(100, `"cursor"`)
	}},
	{"graphql", "GraphQL, 25 units", 100, func(t *town, pick *rand.Rand) answer {
		return t.unitPage("first: 25, "+somewhere(pick)).has(25, `"cursor"`)
	}},
}

// somewhere returns a cursor in the first three quarters of a list, so that a whole page follows it.
func somewhere(pick *rand.Rand) string {
	at := uuid.UUID{byte(pick.IntN(192)), byte(pick.IntN(256)), 1}
	return fmt.Sprintf("after: %q", base64.StdEncoding.EncodeToString([]byte(at.String())))
}

// BenchmarkRegister compares a register with one of a tenth of its size, a large reply with a small one, and a late
// edit with an early one. Each of the last line's ratios is the worst of its kind.
func BenchmarkRegister(b *testing.B) {
	small, large := newTown(b, largeUnits/10), newTown(b, largeUnits)
	worst := map[string]float64{}
	for _, state := range []string{"as loaded", "in use"} {
		if state == "in use" {
			small.settle()
			large.settle()
		}
		fmt.Printf("%s, median ms in the small and the large register:\n", state)
		for _, m := range measures {
			inSmall, inLarge := m.compare(small, large)
			ratio := inLarge.Seconds() / inSmall.Seconds()
			worst[m.group] = max(worst[m.group], ratio)
			fmt.Printf("  %-26s %7.2f %7.2f  ratio %.2f\n", m.name, 1000*inSmall.Seconds(), 1000*inLarge.Seconds(), ratio)
		}
	}
	statements, storage := statementRatio(large), storageRatio(large)
	fmt.Printf("ratio laes=%.2f soeg=%.2f graphql=%.2f statements=%.2f storage=%.2f\n", worst["laes"], worst["soeg"], worst["graphql"], statements, storage)
}

// settle gives the planner its statistics and reads every user once. The warm-up alone reaches most of the small
// register, but only a tenth of the large one.
func (t *town) settle() {
	t.exec(`VACUUM ANALYZE`)
	read := 0
	for after := ""; ; {
		cursors := cursorPattern.FindAllStringSubmatch(t.userPage("first: 500"+after).body, -1)
		if len(cursors) == 0 {
			break
		}
		read, after = read+len(cursors), ", after: "+cursors[len(cursors)-1][1]
	}
	if stored := t.count(`SELECT count(*) FROM org_object WHERE type = 'Bruger'`); read != stored {
		t.b.Fatalf("the pages have %d of %d users", read, stored)
	}
}

var cursorPattern = regexp.MustCompile(`"cursor":("[^"]+")`)

// compare calls the two in turn, and changes who goes first, so that both meet the same noise.
func (m measure) compare(small, large *town) (inSmall, inLarge time.Duration) {
	towns, pick := []*town{small, large}, rand.New(rand.NewPCG(1, 2))
	times := map[*town][]time.Duration{}
	for range warmUp + m.pairs {
		for _, t := range towns {
			times[t] = append(times[t], m.call(t, pick).took)
		}
		slices.Reverse(towns)
	}
	return median(times[small][warmUp:]), median(times[large][warmUp:])
}

func median(times []time.Duration) time.Duration {
	return slices.Sorted(slices.Values(times))[len(times)/2]
}

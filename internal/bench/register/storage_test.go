package register

import (
	"fmt"
	"time"
)

// storageRatio returns how much more an object's hundredth edit stores than its second, at worst.
func storageRatio(t *town) (worst float64) {
	fmt.Println("bytes stored by the second and the hundredth edit:")
	members := ""
	for n, m := range []struct {
		name string
		edit func(n int) string
	}{
		{"a new name", func(n int) string {
			return tag("o:AttributListe", tag("o:Egenskab", fromDay(n), tag("EnhedNavn", unitName(largeUnits+n))))
		}},
		{"a new parent", func(n int) string {
			return tag("o:RelationListe", tag("Overordnet", fromDay(n), tag("ReferenceID", id(unitID(largeUnits-n)))))
		}},
		// Such a relation must be sent whole, so this request does grow.
		{"one more member", func(n int) string {
			members += tag("TilknyttedeBrugere", fromDay(n), tag("ReferenceID", id(userID(n))))
			return tag("o:RelationListe", members)
		}},
	} {
		unit := unitID(n)
		sizes := []int{t.stored(unit)}
		for edit := 1; edit <= 100; edit++ {
			t.soap("organisationenhed", "Ret", id(unit)+m.edit(edit))
			sizes = append(sizes, t.stored(unit))
		}
		second, hundredth := sizes[2]-sizes[1], sizes[100]-sizes[99]
		if second <= 0 || hundredth <= 0 {
			t.b.Fatalf("%s stored nothing", m.name)
		}
		worst = max(worst, float64(hundredth)/float64(second))
		fmt.Printf("  %-26s %7d %7d\n", m.name, second, hundredth)
	}
	return worst
}

// stored returns the size of all of an object's rows.
func (t *town) stored(object string) int {
	return t.count(`SELECT pg_column_size(o)
		+ (SELECT sum(pg_column_size(r)) FROM org_registration r WHERE object = o.id)
		+ (SELECT sum(pg_column_size(f)) FROM org_fact f WHERE object = o.id)
		FROM org_object o WHERE uuid = $1`, object)
}

func fromDay(n int) string {
	day := time.Date(2025, 1, 1+n, 0, 0, 0, 0, time.UTC).Format("2006-01-02T15:04:05")
	return tag("Virkning", tag("FraTidspunkt", tag("TidsstempelDatoTid", day)), tag("AktoerRef", id(userID(0))), tag("AktoerTypeKode", "Bruger"))
}

package register

import (
	"fmt"
	"strings"

	"github.com/google/uuid"
)

func tag(name string, content ...string) string {
	return "<" + name + ">" + strings.Join(content, "") + "</" + name + ">"
}

func id(value string) string {
	if uuid.Validate(value) != nil {
		return tag("URNIdentifikator", value)
	}
	return tag("UUIDIdentifikator", value)
}

// when takes a date, a time, or "" for an open end.
func when(name, value string) string {
	if value == "" {
		return tag(name, tag("GraenseIndikator", "true"))
	}
	if !strings.Contains(value, "T") {
		value += "T00:00:00"
	}
	return tag(name, tag("TidsstempelDatoTid", value))
}

func between(from, to string) string { return when("FraTidspunkt", from) + when("TilTidspunkt", to) }

// virkning takes "from" or "from..to". An empty text gives none, as in a criterion.
func virkning(period string) string {
	if period == "" {
		return ""
	}
	from, to, ends := strings.Cut(period, "..")
	bounds := when("FraTidspunkt", from)
	if ends {
		bounds = between(from, to)
	}
	return tag("Virkning", bounds, tag("AktoerRef", id("urn:oio:test")), tag("AktoerTypeKode", "ItSystem"))
}

// since is the period of most test data.
const since = "2020-01-01"

func egenskab(period string, attributes ...string) string {
	return tag("o:Egenskab", virkning(period), strings.Join(attributes, ""))
}

func named(period, name string) string { return egenskab(period, tag("EnhedNavn", name)) }

func state(period, status string) string {
	return tag("f:Gyldighed", virkning(period), tag("f:GyldighedStatusKode", status))
}

func relation(name, period, target string, key ...string) string {
	return tag(name, virkning(period), tag("ReferenceID", id(target)), strings.Join(key, ""))
}

const emailRole = "5d13e891-162a-456b-abf2-fd9b864df96d"

func address(period, target, indeks string) string {
	return relation("Adresser", period, target, tag("Rolle", id(emailRole)), tag("Type", id("71a08d28-3af7-4bb4-9964-bc2b76b93d64")), tag("Indeks", indeks))
}

// lists puts each entry in the list where it belongs.
func lists(entries ...string) string {
	var attributes, states, relations []string
	for _, e := range entries {
		switch {
		case strings.HasPrefix(e, "<o:Egenskab"):
			attributes = append(attributes, e)
		case strings.HasPrefix(e, "<f:Gyldighed"):
			states = append(states, e)
		default:
			relations = append(relations, e)
		}
	}
	return tag("o:AttributListe", attributes...) + tag("o:TilstandListe", states...) + tag("o:RelationListe", relations...)
}

func registration(at, livscyklus string, entries ...string) string {
	if !strings.Contains(at, "T") {
		at += "T00:00:00"
	}
	return tag("o:Registrering", tag("Tidspunkt", at), tag("LivscyklusKode", livscyklus), tag("BrugerRef", id("urn:oio:kilde")), lists(entries...))
}

// object declares o again, since an Import holds objects of other services.
func object(kind, uuid string, registrations ...string) string {
	return fmt.Sprintf(`<o:%s xmlns:o=%q>%s%s</o:%[1]s>`, kind, namespace(kind), id(uuid), strings.Join(registrations, ""))
}

func imported(kind, uuid string, entries ...string) string {
	return object(kind, uuid, registration(since, "Importeret", entries...))
}

func valid(from, to string) string {
	return when("VirkningFraFilter", from) + when("VirkningTilFilter", to)
}

func registered(from, to string) string {
	return when("RegistreringFraFilter", from) + when("RegistreringTilFilter", to)
}

func on(day string) string { return valid(day, day) }

var (
	history = valid("", "")
	log     = history + registered("", "")
)

func page(first, size int) string {
	return tag("FoersteResultatReference", fmt.Sprint(first)) + tag("MaksimalAntalKvantitet", fmt.Sprint(size))
}

func target(relation string) string { return relation + "/ReferenceID/UUIDIdentifikator" }
func ends(name string) string       { return name + "/Virkning/TilTidspunkt/TidsstempelDatoTid" }

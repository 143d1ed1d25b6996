package sf1601test

import (
	"encoding/base64"
	"fmt"

	"github.com/google/uuid"
)

// The channels, as KombiValgKode and KanalKode spell them.
const (
	Digital = "Digital Post"
	Paper   = "Fysisk Post"
)

var (
	reporters = map[string]string{Digital: "96514e13-afdd-44d6-95a8-adc2ca19b127", Paper: "afd21f3d-11c7-4f51-b2a6-f31d6480a9fb"}
	events    = map[string]string{
		"Modtaget Digital Post":              "eb866ca2-b871-4387-b501-12cde577bd58",
		"Afleveret Digital Post":             "f7161a89-5068-4023-bc80-d7f4daad2a2e",
		"Fejlet":                             "e225a75c-4b63-46c4-9423-77f5c8762445",
		"Afsendt":                            "db5a6025-caa3-45c3-8e02-4e6fa8142ade",
		"Modtaget Fjernprint":                "dd98e71c-41ac-4305-a47b-8f86b00e639b",
		"Klar":                               "e2b30d57-504a-4e2e-ae2d-a1394a9cb0b8",
		"Afleveret til print og kuvertering": "e3c0a021-2070-40d4-b7b7-754aeba762e9",
		"Modtaget Post Danmark":              "e94a0a8b-60a0-42ad-8b83-52c9e15d0fb3",
		"Tilbagekaldt":                       "f03904aa-df6e-417f-bd74-6a01a61adbcf",
		"Opdatering fra Post Danmark":        "f4e6eb11-0261-4198-8b5d-be92a9b1a35d",
	}
)

// Receipt describes a Haendelsesbesked. A Status that SF1601 does not have gets a made-up event.
type Receipt struct {
	Kanal, ID, Status, FejlKode string
	Haendelser                  []int
}

// Queued returns the receipt as it lies in a dueslag.
func (r Receipt) Queued() []byte {
	name := "MessageUUID"
	if r.Kanal == Paper {
		name = "AfsendelseIdentifikator"
	}
	payload := fmt.Sprintf(`<PKO_PostStatus xmlns="http://serviceplatformen.dk/xml/print/PKO_PostStatus/1/types"><%[1]s>%[2]s</%[1]s>`+
		`<KanalKode>%[3]s</KanalKode><TransaktionsStatusKode>%[4]s</TransaktionsStatusKode><FejlDetaljer><FejlKode>%[5]s</FejlKode></FejlDetaljer>`+
		`<ForsendelseHaendelseSamling>`, name, r.ID, r.Kanal, r.Status, r.FejlKode)
	for _, kode := range r.Haendelser {
		payload += fmt.Sprintf(`<ForsendelseHaendelse><ForsendelseHaendelseTypeKode>%d</ForsendelseHaendelseTypeKode></ForsendelseHaendelse>`, kode)
	}
	payload += `</ForsendelseHaendelseSamling></PKO_PostStatus>`
	event, known := events[r.Status]
	if !known {
		event = uuid.NewString()
	}
	id := func(name, id string) string {
		return fmt.Sprintf(`<%[1]s><sd:UUIDIdentifikator>%s</sd:UUIDIdentifikator></%[1]s>`, name, id)
	}
	return []byte(`<Haendelsesbesked xmlns="urn:oio:besked:kuvert:1.0" xmlns:sd="urn:oio:sagdok:3.0.0">` + id("BeskedId", uuid.NewString()) +
		`<Beskedkuvert><Filtreringsdata>` + id("Beskedtype", "d2bed63c-4853-4008-b6e0-a74c15b15fbf") + id("BeskedAnsvarligAktoer", reporters[r.Kanal]) +
		`<ObjektRegistrering>` + id("ObjektHandling", event) + `</ObjektRegistrering></Filtreringsdata></Beskedkuvert>` +
		`<Beskeddata><Base64 xmlns="urn:besked:kuvert:1.0">` + base64.StdEncoding.EncodeToString([]byte(payload)) + `</Base64></Beskeddata></Haendelsesbesked>`)
}

// Pushed returns the receipt as the body of a push.
func (r Receipt) Pushed() []byte {
	return fmt.Appendf(nil, `<sts:ModtagBeskedInput xmlns:sts="urn:oio:sts:1.0.0">%s</sts:ModtagBeskedInput>`, r.Queued())
}

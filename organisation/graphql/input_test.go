package graphql

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	. "github.com/fjernprint/fjernprint/internal/testenv"
)

// outline lists all that a client can depend on in a schema.
func outline(t *testing.T, text string) (lines []string) {
	schema := Must(gqlparser.LoadSchema(&ast.Source{Input: text}))(t)
	arguments := func(owner string, list ast.ArgumentDefinitionList) {
		for _, a := range list {
			lines = append(lines, fmt.Sprint(owner, " takes ", a.Name, " ", a.Type, " ", a.DefaultValue))
		}
	}
	for name, d := range schema.Directives {
		lines = append(lines, fmt.Sprint("@", name, d.Locations))
		arguments("@"+name, d.Arguments)
	}
	for name, d := range schema.Types {
		lines = append(lines, fmt.Sprint(d.Kind, " ", name, d.Interfaces))
		for _, v := range d.EnumValues {
			lines = append(lines, name+"."+v.Name)
		}
		for _, f := range d.Fields {
			lines = append(lines, fmt.Sprint(name, ".", f.Name, " ", f.Type, " ", f.DefaultValue))
			arguments(name+"."+f.Name, f.Arguments)
			for _, directive := range f.Directives {
				lines = append(lines, fmt.Sprint(name, ".", f.Name, " @", directive.Name, directive.ArgumentMap(nil)))
			}
		}
	}
	return lines
}

func TestTheSchemaIsThePublishedOne(t *testing.T) {
	t.Parallel()
	ours, theirs := outline(t, schemaText), outline(t, string(Read(t, Shared(t, "schemas/sf1500/schemaOrganisationV1.gql"))))
	for _, line := range slices.Concat(ours, theirs) {
		if inOurs := slices.Contains(ours, line); inOurs != slices.Contains(theirs, line) {
			t.Errorf("%s: in ours is %v", line, inOurs)
		}
	}
}

func TestToolsCanIntrospect(t *testing.T) {
	t.Parallel()
	answer := newRegister(t, "").ask(t, "udstil", `query IntrospectionQuery {__schema {queryType {name} mutationType {name}
		types {kind name description inputFields {...input} interfaces {...ref} possibleTypes {...ref} enumValues(includeDeprecated: true) {name}
			fields(includeDeprecated: true) {name description isDeprecated args {...input} type {...ref}}} directives {name locations args {...input}}}}
		fragment input on __InputValue {name description defaultValue type {...ref}}
		fragment ref on __Type {`+strings.Repeat("kind name ofType {", 9)+"kind name"+strings.Repeat("}", 10))
	if answer.is(t, ""); !strings.Contains(string(answer.Data), `"name":"henvendelsesOrganisationEnhed"`) {
		t.Errorf("got %.500s", answer.Data)
	}
}

func TestBadQueriesNameTheCauseAndReadNothing(t *testing.T) {
	t.Parallel()
	r := newRegister(t, "")
	list := func(arguments string) string {
		return `{brugerListe(cvr: "11111111", status: AKTIV, ` + arguments + `) {edges {cursor}}}`
	}
	nested := func(field string, depth int) string {
		return strings.Repeat(field+" {", depth) + "uuid" + strings.Repeat("}", depth)
	}
	doubling := "{...f0} fragment f40 on Query {__typename}"
	for i := range 40 {
		doubling += fmt.Sprintf(" fragment f%d on Query {...f%d ...f%[2]d}", i, i+1)
	}
	cursor := string(Must(cursor(n(1)).MarshalJSON())(t))
	for _, c := range [][3]string{
		{`{bruger(uuid: "#1") {`, "InvalidSyntax", "EOF"},
		{"{\n  bruger(uuid: \"æ\")\u00a0{uuid}}", "InvalidSyntax", "U+00A0"},
		{strings.Repeat("{a", 20_000), "InvalidSyntax", "nesting depth"},
		{"{" + strings.Repeat("a ", 20_000), "InvalidSyntax", "token limit"},
		{`{bruger(uuid: "#1") {adgangskode}}`, validationError, "adgangskode"},
		{`{bruger(uuid: "anna") {uuid}}`, validationError, "ikke et UUID"},
		{`{bruger(uuid: [` + strings.Repeat(`"#1" `, maxPage+1) + `]) {uuid}}`, validationError, "højst have 500"},
		{`{organisation(cvr: "1234") {uuid}}`, validationError, "ikke et CVR-nummer"},
		{`{organisationEnhedListe(cvr: "11111111", status: AKTIV, opgaver: {kleNummer: "*.01"}) {edges {cursor}}}`, validationError, "ikke et KLE-nummer"},
		{list(`after: "side 2"`), validationError, "ikke en cursor"},
		{list(`first: -1`), validationError, "negative"},
		{list(`first: 1, last: 1`), validationError, "first og last"},
		{list(`after: ` + cursor + `, before: ` + cursor), validationError, "after og before"},
		{list(`brugerFilter: {personFilter: {cpr: "01*"}}`), validationError, "ti cifre"},
		{list(`brugerFilter: {brugernavn: "a\u0000"}`), validationError, "BrugerNavn"},
		{`mutation {slet}`, validationError, "kun læses"},
		{`{organisationEnhed(uuid: "#1") {` + nested("overordnetEnhed", maxDepth-1) + `}}`, validationError, "for dyb"},
		{`{organisationEnhedListe(cvr: "11111111", status: AKTIV) {edges {node {` + nested("underliggendeEnheder", 7) + `}}}}`, validationError, "for dyr"},
		{`{` + aliases(maxSelections+1, "__typename") + `}`, validationError, "mere end 1000 felter"},
		{`{` + strings.Repeat("a", 65) + `: __typename}`, validationError, "64 tegn"},
		{`{...a} fragment a on Query {...a}`, validationError, "fragmenter"},
		{doubling, validationError, "fragmenter"},
	} {
		before := r.statements.Load()
		answer := r.ask(t, "all", c[0])
		if answer.is(t, "", "ERROR "+c[1]); !strings.Contains(fmt.Sprint(answer.Errors), c[2]) {
			t.Errorf("%.80s gave %v, without %q", c[0], answer.Errors, c[2])
		}
		// Beginning and ending the transaction are two.
		if statements := r.statements.Load() - before; statements > 2 {
			t.Errorf("%.80s took %d statements", c[0], statements)
		}
	}
	r.ask(t, "all", `{organisationEnhed(uuid: []) {`+nested("overordnetEnhed", maxDepth-2)+`}}`).is(t, `{"organisationEnhed": []}`)

	paged := `query ($n: Int = 500) {list: organisationEnhedListe(cvr: "11111111", status: AKTIV, first: $n) {edges {node {` + nested("underliggendeEnheder", 7) + `}}}}`
	r.ask(t, "all", paged).is(t, "", wrong)
	r.ask(t, "all", paged, `{"n": 10}`).is(t, `{"list": {"edges": []}}`)
}

func TestRequestsThatAreRefusedOverHTTP(t *testing.T) {
	t.Parallel()
	r := newRegister(t, "")
	const query = `{"query": "{__typename}"}`
	for _, c := range []struct {
		status       int
		caller, body string
		headers      []string
		cause        string
	}{
		{200, "all", "\ufeff" + query, nil, ""},
		{200, "all", `{"query": "query a {x: __typename} query b {__typename}", "operationName": "b", "variables": null, "extensions": {}}`, nil, ""},
		{200, "all", "{__typename}", []string{"Content-Type", "application/graphql; charset=utf-8"}, ""},
		{200, "all", query, []string{timeHeader, "2026-01-31T12:00+01:00[Europe/Copenhagen]", "Authorization", "Holder-of-key all"}, ""},
		{401, "all", query, []string{"Authorization", ""}, "Bearer"},
		{401, "stranger", query, nil, "nægtet"},
		{403, "rediger", query, nil, "Udstil"},
		{403, "conflict", query, nil, "både"},
		{400, "all", query, []string{idHeader, "17"}, idHeader},
		{400, "all", query, []string{timeHeader, "31-01-2026"}, timeHeader},
		{400, "all", `{"query": `, nil, "ikke JSON"},
		{400, "all", "[" + query + "]", nil, "ét JSON-objekt"},
		{400, "all", "{\"query\": \"{\xe6}\"}", nil, "UTF-8"},
		{400, "all", `{}`, nil, "query mangler"},
		{413, "all", query + strings.Repeat(" ", maxBodyBytes), nil, "256 KiB"},
	} {
		response := r.post(c.caller, c.body, c.headers...)
		var body map[string]any
		OK(t, json.Unmarshal(response.Body.Bytes(), &body))
		want, cause := "error message path status timestamp", c.cause
		if c.status == http.StatusOK {
			want, cause = "data", `{"__typename":"Query"}`
		}
		if response.Code != c.status || strings.Join(slices.Sorted(maps.Keys(body)), " ") != want || !strings.Contains(response.Body.String(), cause) {
			t.Errorf("%.60s %v gave %d %s", c.body, c.headers, response.Code, response.Body)
		}
	}
}

func TestADatabaseErrorIsNeitherShownNorTakenForNoData(t *testing.T) {
	t.Parallel()
	r := town(t)
	Must(r.pool.Exec(t.Context(), `ALTER TABLE org_fact RENAME TO gone`))(t)
	response := r.post("all", expand(`{"query": "{bruger(uuid: \"#21\") {uuid}}"}`))
	if response.Code != http.StatusInternalServerError || strings.Contains(response.Body.String(), "org_fact") {
		t.Errorf("got %d %s", response.Code, response.Body)
	}
}

func TestTheKLEListIsReadAsPeopleSaveIt(t *testing.T) {
	t.Parallel()
	plain := expand("#1;00.01;Råd, nævn\n#2;02;Byg\n")
	want := subjects{id(n(1)): {"00.01", "Råd, nævn"}, id(n(2)): {"02", "Byg"}}
	for _, text := range []string{
		plain,
		Must(charmap.Windows1252.NewEncoder().String(plain))(t),
		Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(plain, ";", "\t")))(t),
		expand("\ufeffKLE 2026\r\nNummer,Titel,UUID\r\n00.01, \"Råd, nævn\", #1\r\n,,\r\n02,Byg,#2,\r\n"),
	} {
		if got, err := readSubjects([]byte(text)); !maps.Equal(got, want) {
			t.Errorf("%q gave %v, %v", text, got, err)
		}
	}
	for text, cause := range map[string]string{
		"Nummer;Titel": "no row", "#1;00;A\n#2;2.05;B": "line 2 must have one KLE number", "#1;00;A\n#1;01;B": "another subject",
		"#1;00;A\n;01;B": "line 2 must have one UUID", "#1,00,Råd, nævn": "more than",
	} {
		if _, err := readSubjects([]byte(expand(text))); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q gave %v", text, err)
		}
	}
}

func FuzzKLEList(f *testing.F) {
	f.Add([]byte(expand(kleList)))
	f.Fuzz(func(t *testing.T, data []byte) {
		list, _ := readSubjects(data)
		for class, s := range list {
			if !slices.Contains(list.matching([]kle{s.number}), class.ref()) {
				t.Errorf("%v is not found by its number", s)
			}
		}
	})
}

// FuzzQuery demands that nothing a caller sends is our error, or shows what its token does not allow.
func FuzzQuery(f *testing.F) {
	r := town(f)
	f.Add(expand(`{bruger(uuid: ["#21", "#72"]) {brugernavn person {navn cpr} harMedlemskab {...m}}} fragment m on Medlemskab {start}`), `null`)
	f.Add(`query ($f: BrugerFilter, $n: Int = 1, $c: CVR!) {brugerListe(cvr: $c, status: AKTIV, last: $n, brugerFilter: $f) {edges {node {uuid @skip(if: false)}}}}`,
		`{"f": {"brugernavn": "a*"}, "n": 2, "c": "11111111"}`)
	f.Add(`{organisationEnhedListe(cvr: 11111111, status: AKTIV, opgaver: {kleNummer: ["00*"]}) {edges {cursor}} __type(name: "UUID") {name}}`, `{}`)
	f.Fuzz(func(t *testing.T, query, variables string) {
		response := r.post("udstil", string(Must(json.Marshal(map[string]string{"query": query, "variables": variables}))(t)))
		body := response.Body.String()
		if response.Code >= 500 || !json.Valid([]byte(body)) {
			t.Errorf("got %d %s", response.Code, body)
		}
		for _, secret := range []string{"Ørsted", "0101701234", "carl", "Havnen"} {
			if strings.Contains(body, secret) && !strings.Contains(query+variables, secret) {
				t.Errorf("got %s", body)
			}
		}
	})
}

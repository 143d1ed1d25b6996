package sts

import (
	"errors"
	"strings"
	"testing"
)

func TestTheFormsThatClientsSend(t *testing.T) {
	t.Parallel()
	for _, form := range []string{
		"grant_type=client_credentials&client_id=urn:a&scope=entityid:http://a/3,anvenderkontekst:11111111",
		"scope=anvenderkontekst%3A11111111+EntityId%3Ahttp%3A%2F%2Fa%2F3&grant_type=client_credentials\r\n",
	} {
		if audience, cvr, err := readForm(form); audience != "http://a/3" || cvr != "11111111" {
			t.Errorf("%q gave %q, %q, %v", form, audience, cvr, err)
		}
	}
	for form, code := range map[string]string{
		"grant_type=password": "unsupported_grant_type",
		"%":                   "invalid_request",

		"grant_type=client_credentials&scope=a&scope=b":                                        "invalid_request",
		"grant_type=client_credentials&scope=entityid:a":                                       "invalid_scope",
		"grant_type=client_credentials&scope=entityid:a,anvenderkontekst:1,anvenderkontekst:2": "invalid_scope",
	} {
		_, _, err := readForm(form)
		if r, is := errors.AsType[*refusal](err); !is || r.code != code {
			t.Errorf("%q gave %v", form, err)
		}
	}
}

func TestTheJSONThatClientsSend(t *testing.T) {
	t.Parallel()
	for _, text := range []string{
		`{"AnvenderKontekst": {"Cvr": "11111111"}, "UseKey": "AQI=", "AppliesTo": {"EndpointReference": {"Address": "urn:a"}}, "OnBehalfOf": null}`,
		"\ufeff" + `{"anvenderKontekst": {"cvr": 11111111}, "useKey": "AQ\r\nI=", "appliesTo": {"endpointReference": {"address": "urn:a"}}, "more": 1}`,
	} {
		if r, err := readJSON([]byte(text)); err != nil || r.CVR != "11111111" || r.Audience != "urn:a" || string(r.UseKey) != "\x01\x02" || r.OnBehalfOf {
			t.Errorf("%q gave %+v, %v", text, r, err)
		}
	}
	for text, cause := range map[string]string{`{"AppliesTo": "urn:a"}`: "AppliesTo", `{"UseKey": "-----"}`: "UseKey", `{`: "ikke JSON"} {
		if _, err := readJSON([]byte(text)); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q gave %v", text, err)
		}
	}
}

// FuzzRequests demands that bad input is always the caller's fault, and never logged as ours.
func FuzzRequests(f *testing.F) {
	f.Add(`{"AnvenderKontekst": {"Cvr": "11111111"}, "UseKey": "AQI=", "OnBehalfOf": {}}`)
	f.Add("grant_type=client_credentials&scope=entityid:a,anvenderkontekst:11111111")
	f.Fuzz(func(t *testing.T, body string) {
		_, inJSON := readJSON([]byte(body))
		_, _, inForm := readForm(body)
		for _, err := range []error{inJSON, inForm} {
			if _, is := errors.AsType[*refusal](err); err != nil && !is {
				t.Errorf("got %v", err)
			}
		}
	})
}

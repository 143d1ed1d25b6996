package organisation

import (
	"errors"
	"fmt"
)

// Code is a StatusKode from section 6 of the service description.
type Code int

// The codes.
const (
	OK                  Code = 20
	Repeated            Code = 21
	BadInput            Code = 40
	NotAuthorised       Code = 41
	NotFound            Code = 44
	FutureRegistration  Code = 45
	BadRegistrationTime Code = 46
	BadVirkning         Code = 47
	Precondition        Code = 48
	WrongLivscyklus     Code = 49
	NotImplemented      Code = 51
	Unavailable         Code = 53
	WrongVersion        Code = 55
)

var wordings = map[Code]string{
	Repeated:            "Der er allerede modtaget en transaktion med samme TransactionUUID",
	NotAuthorised:       "Ikke autoriseret til at kalde servicen",
	NotFound:            "Det forespurgte forretningsobjekt ikke fundet",
	FutureRegistration:  "Registreringstidspunkt er større end dags dato",
	BadRegistrationTime: "Registreringsinterval ikke gyldigt",
	BadVirkning:         "Virkningsinterval ikke gyldigt",
	NotImplemented:      "Service ikke implementeret",
	Unavailable:         "Service ikke tilgængelig",
	WrongVersion:        "Serviceversion ikke understøttet",
}

// Error is a refusal. The call that returns one has written nothing, and its transaction can go on.
// The text is Danish and names no attribute's value, so it may be logged.
type Error struct {
	Code Code
	Text string
}

func (e *Error) Error() string { return e.Text }

// Errorf returns a refusal whose text is the code's fixed wording, if it has one, and then the cause.
func (c Code) Errorf(format string, args ...any) error {
	text := fmt.Sprintf(format, args...)
	if wording := wordings[c]; text == "" {
		text = wording
	} else if wording != "" {
		text = wording + ": " + text
	}
	return &Error{Code: c, Text: text}
}

// CodeOf returns the code of a refusal, OK for nil, and 0 for any other error.
func CodeOf(err error) Code {
	if err == nil {
		return OK
	}
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Code
	}
	return 0
}

package memo

import (
	"slices"
	"strings"
)

// unreachable are Digital Post's error codes for a recipient who has no open mailbox.
var unreachable = []string{"recipient.is.exempt", "recipient.is.closed", "recipient.not.found"}

// Exempt reports whether Digital Post's error code, or list of codes, says that the letter should go on paper.
func Exempt(codes string) bool {
	return slices.ContainsFunc(strings.Fields(strings.ReplaceAll(strings.ToLower(codes), ",", " ")),
		func(code string) bool { return slices.Contains(unreachable, code) })
}

// Reason joins an error code and its text, either of which may be missing.
func Reason(code, text string) string {
	if code, text = oneLine(code), oneLine(text); code == "" || text == "" {
		return code + text
	}
	return code + ": " + text
}

package pdf

import (
	"bytes"
	"iter"
	"regexp"
	"strings"
)

const (
	blanks     = " \t\r\n\f\x00"
	delimiters = blanks + "()<>[]{}/%"
)

// endOfImage ends the binary data of an inline image.
var endOfImage = regexp.MustCompile(`[\s\x00>]EI(?:\s|$)`)

// operations yields the operators of a content stream, each with those of its operands that are names
// or numbers. A name keeps its slash.
func operations(content []byte) iter.Seq2[string, []string] {
	return func(yield func(string, []string) bool) {
		var operands []string
		for len(content) > 0 {
			token := content[:tokenLength(content)]
			content = content[len(token):]
			switch {
			case strings.IndexByte("/+-.0123456789", token[0]) >= 0:
				operands = append(operands, string(token))
			case strings.IndexByte(delimiters, token[0]) >= 0:
			case string(token) == "ID":
				end := endOfImage.FindIndex(content)
				if end == nil {
					return
				}
				content, operands = content[end[1]:], operands[:0]
			default:
				if !yield(string(token), operands) {
					return
				}
				operands = operands[:0]
			}
		}
	}
}

func tokenLength(content []byte) int {
	upTo := func(stops string) int {
		if at := bytes.IndexAny(content[1:], stops); at >= 0 {
			return 1 + at
		}
		return len(content)
	}
	switch first := content[0]; {
	case first == '(':
		return stringLength(content)
	case first == '%':
		return upTo("\r\n")
	case bytes.HasPrefix(content, []byte("<<")):
		return len("<<")
	case first == '<':
		return upTo(">")
	case first != '/' && strings.IndexByte(delimiters, first) >= 0:
		return 1
	}
	return upTo(delimiters)
}

func stringLength(content []byte) int {
	depth := 0
	for i := 0; i < len(content); i++ {
		switch content[i] {
		case '\\':
			i++
		case '(':
			depth++
		case ')':
			if depth--; depth == 0 {
				return i + 1
			}
		}
	}
	return len(content)
}

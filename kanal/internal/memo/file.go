package memo

import (
	"cmp"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// mediaTypes is our own table, as that of package mime differs from machine to machine.
var mediaTypes = map[string]string{
	"pdf": "application/pdf", "htm": "text/html", "html": "text/html", "txt": "text/plain", "csv": "text/csv",
	"xml": "application/xml", "json": "application/json", "ics": "text/calendar", "rtf": "application/rtf",
	"zip": "application/zip", "doc": "application/msword", "xls": "application/vnd.ms-excel", "ppt": "application/vnd.ms-powerpoint",
	"docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
	"xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
	"pptx": "application/vnd.openxmlformats-officedocument.presentationml.presentation",
	"odt":  "application/vnd.oasis.opendocument.text",
	"ods":  "application/vnd.oasis.opendocument.spreadsheet",
	"odp":  "application/vnd.oasis.opendocument.presentation",
	"bmp":  "image/bmp", "gif": "image/gif", "jpg": "image/jpeg", "jpeg": "image/jpeg", "png": "image/png",
	"tif": "image/tiff", "tiff": "image/tiff", "mp3": "audio/mpeg", "wav": "audio/wav", "mp4": "video/mp4", "mov": "video/quicktime",
}

func mediaType(extension string) string {
	return cmp.Or(mediaTypes[extension], "application/octet-stream")
}

// extension returns a FilformatNavn as the end of a file name, without the dot.
func extension(format string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, format)
}

// fileNames holds the names in one message, in lower case.
type fileNames map[string]bool

// next returns a name that Digital Post accepts and that no other file in the message has, so that a
// recipient can save them side by side.
func (taken fileNames) next(name, extension string) string {
	if extension != "" {
		extension = "." + extension
	}
	stem := oneLine(strings.Map(fileRune, name))
	if cut := len(stem) - len(extension); cut >= 0 && strings.EqualFold(stem[cut:], extension) {
		stem = stem[:cut]
	}
	stem = cmp.Or(strings.Trim(stem, ". "), "dokument")
	for n, end := 2, extension; ; n, end = n+1, fmt.Sprintf(" (%d)%s", n, extension) {
		name := shorten(stem, maxText-utf8.RuneCountInString(end)) + end
		if key := strings.ToLower(name); !taken[key] {
			taken[key] = true
			return name
		}
	}
}

func fileRune(r rune) rune {
	switch {
	case strings.ContainsRune(`<>:"/\|?*`, r):
		return '_'
	case unicode.IsSpace(r):
		return ' '
	case unicode.In(r, unicode.Cc, unicode.Cf):
		return -1
	}
	return r
}

func shorten(text string, limit int) string {
	if utf8.RuneCountInString(text) <= limit {
		return text
	}
	return string([]rune(text)[:limit-1]) + "…"
}

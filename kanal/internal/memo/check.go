package memo

import (
	"encoding/base64"
	"fmt"
	"net/url"
	"strings"
	"unicode/utf8"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/kanal"
)

const (
	maxText     = 256        // characters in a text field or a link
	maxAttached = 10         // documents beside the main one, technical ones included
	maxMessage  = 99_500_000 // bytes, after base64

	// Generous allowances for the XML around the content.
	headerBytes   = 16 << 10
	documentBytes = 4 << 10
)

// Check says why a letter cannot go by Digital Post. It needs the files' sizes only.
func Check(post *kanal.Post) *fejl.Fejl {
	switch length := utf8.RuneCountInString(title(post)); {
	case !post.Modtager.Known():
		return fejl.NoIdentity.New().At("AfsendelseModtager")
	case length == 0:
		return fejl.NoTitle.New().At(string(forsendelse.Titel))
	case length > maxText:
		return fejl.Invalid.With("%s har %d tegn, og Digital Post tager højst %d", forsendelse.Titel, length, maxText).At(string(forsendelse.Titel))
	case len(post.Files) == 0 || !post.Files[0].Stored:
		return forsendelse.Document{}.Unusable("indholdet mangler")
	}
	size, attached := headerBytes+base64.StdEncoding.EncodedLen(len(post.FormatObjekt)), 0
	if post.FormatObjekt != "" {
		attached++
	}
	for i, d := range post.Files {
		size += documentBytes + base64.StdEncoding.EncodedLen(d.Size)
		if d.Stored && i > 0 {
			attached++
		}
		switch {
		case !d.Stored:
			if reason := unlinkable(d); reason != "" {
				return d.Unusable(reason)
			}
		case d.Size == 0:
			return d.Unusable("filen er tom")
		case attached > maxAttached:
			return d.Unusable(fmt.Sprintf("Digital Post tager højst %d vedhæftede filer, et %s medregnet", maxAttached, formatObjekt))
		case size > maxMessage:
			return d.Unusable("meddelelsen bliver større end de 99,5 MB efter base64, som Digital Post tager")
		}
	}
	return nil
}

// unlinkable says why a bilag without a file cannot be passed on as a link.
func unlinkable(d forsendelse.Document) string {
	if d.URL == "" {
		return "Digital Post har ikke længere et lager, som BilagIdentifikator kan pege på. Send filen eller en https-adresse"
	}
	address, ok := link(d.URL)
	switch {
	case !ok:
		return "et link i Digital Post skal være en fuld https-adresse uden brugernavn. Sæt VedhaeftSomIndholdDataIndikator for at vedhæfte filen"
	case len(address) > maxText:
		return fmt.Sprintf("et link i Digital Post må højst have %d tegn. Sæt VedhaeftSomIndholdDataIndikator for at vedhæfte filen", maxText)
	}
	return ""
}

// link returns an https address as a strict URI.
func link(address string) (string, bool) {
	u, err := url.Parse(strings.TrimSpace(address))
	if err != nil || u.Scheme != "https" || u.Hostname() == "" || u.User != nil {
		return "", false
	}
	// net/url leaves the query, and brackets in the path, as they were typed.
	u.RawPath, u.RawQuery, u.RawFragment = escape(u.EscapedPath()), escape(u.RawQuery), escape(u.EscapedFragment())
	return u.String(), true
}

func escape(part string) string {
	var out strings.Builder
	for i, b := range []byte(part) {
		stray := b == '%' && (i+2 >= len(part) || strings.Trim(part[i+1:i+3], "0123456789abcdefABCDEF") != "")
		if stray || b <= ' ' || b > '~' || strings.IndexByte("\"#<>[\\]^`{|}", b) >= 0 {
			fmt.Fprintf(&out, "%%%02X", b)
		} else {
			out.WriteByte(b)
		}
	}
	return out.String()
}

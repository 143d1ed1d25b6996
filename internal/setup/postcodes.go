package setup

import (
	"context"
	"regexp"
	"strings"

	"github.com/fjernprint/fjernprint/internal/rule"
)

// firstCode finds a row's first field of digits. A spreadsheet may have dropped its leading zero.
var firstCode = regexp.MustCompile(`(?:^|[,;\t])[ "]*(\d{3,4})(?:[ ",;\t]|$)`)

func (a *applier) postcodes(ctx context.Context) error {
	if a.content.Postcodes == "none" {
		return a.catalogue.SavePostcodes(ctx, nil)
	}
	data, err := a.read(a.content.Postcodes)
	if err == nil {
		data, err = toUTF8(a.content.Postcodes, data)
	}
	if err != nil {
		return rule.Refuse("", "%v", err)
	}
	var codes []string
	for i, row := range strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(data)), "\n") {
		if found := firstCode.FindStringSubmatch(row); found != nil {
			codes = append(codes, strings.Repeat("0", 4-len(found[1]))+found[1])
		} else if len(codes) > 0 && strings.Trim(row, " \t,;\"\x1a") != "" {
			return rule.Refuse("", "line %d of %s has no post code", i+1, a.content.Postcodes)
		}
	}
	if len(codes) == 0 {
		return rule.Refuse("", "%s has no post codes", a.content.Postcodes)
	}
	return a.catalogue.SavePostcodes(ctx, codes)
}

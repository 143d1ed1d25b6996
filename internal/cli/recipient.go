package cli

import (
	"strings"

	"github.com/fjernprint/fjernprint/client"
	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/recipients"
)

// identity reads the flags --cpr and --cvr. Unlike a spreadsheet, a shell drops no zeros, so none are restored.
func identity(cpr, cvr string) (string, error) {
	number, ok := forsendelse.ParseIdentity(cpr + cvr)
	switch {
	case cpr != "" && cvr != "":
		return "", usage("give --cpr or --cvr, not both")
	case cpr != "" && (!ok || !number.IsCPR()):
		return "", usage("--cpr must be ten digits that begin with a valid day and month")
	case cvr != "" && (!ok || number.IsCPR()):
		return "", usage("--cvr must be eight digits")
	}
	return string(number), nil
}

func (f letterFlags) recipient() (string, *client.Address, error) {
	number, err := identity(f.CPR, f.CVR)
	switch {
	case err != nil:
		return "", nil, err
	case len(f.Address) == 0 && f.Postcode+f.City+f.Country != "":
		return "", nil, usage("an address needs --address")
	case len(f.Address) == 0 && number == "":
		return "", nil, usage("give --cpr, --cvr, or --name with --address")
	case len(f.Address) == 0:
		return number, nil, nil
	}
	address, problems := recipients.Address(f.Name, f.Address, f.Postcode, f.City, f.Country)
	if len(problems) > 0 {
		var texts []string
		for _, problem := range problems {
			texts = append(texts, problem.English)
		}
		return "", nil, usage("%s", strings.Join(texts, " "))
	}
	return number, addressOf(address), nil
}

func addressOf(a *forsendelse.Address) *client.Address {
	if a == nil {
		return nil
	}
	return &client.Address{
		Name: a.Name, Co: a.Co, Street: a.Street, Number: a.Number, Floor: a.Floor, Suite: a.Suite, Place: a.Place,
		Postcode: a.Postcode, City: a.City, Postbox: a.Postbox, Lines: a.Lines, Country: a.Country,
	}
}

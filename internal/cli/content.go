package cli

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"io"
	"maps"
	"os"
	"path/filepath"
	"strings"

	"github.com/fjernprint/fjernprint/client"
	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/xsd"
)

// maxDocument is what fits in a request of 10 MiB as base64, with room for the XML around it.
const maxDocument = 10<<20/4*3 - 16<<10

// content is the flags that a letter and a masseforsendelse share.
type content struct {
	Type      int64             `group:"Letter" placeholder:"ID" help:"The forsendelsestype, if not the system's default."`
	Title     string            `group:"Letter" placeholder:"TEXT" help:"The title that the recipient sees in Digital Post."`
	Channel   string            `group:"Letter" enum:"auto,digital,paper" default:"auto" help:"One of ${enum}."`
	Enhed     string            `group:"Letter" placeholder:"TEXT" help:"The unit that sends."`
	Bruger    string            `group:"Letter" placeholder:"TEXT" help:"The user who sends."`
	Kontering string            `group:"Letter" placeholder:"TEXT" help:"The KonteringsGruppe that pays."`
	Set       map[string]string `group:"Letter" mapsep:"none" placeholder:"NAME=VALUE" help:"Any parameter, by its element: FarveSHKode=Farve. Can be repeated."`
	Bilag     []string          `group:"Letter" sep:"none" placeholder:"FILE" help:"An attachment. Can be repeated."`
}

// parameters returns the values in canonical form.
func (c content) parameters() (client.Parameters, error) {
	kanal := map[string]client.Kanal{"digital": client.Digital, "paper": client.Paper}[c.Channel]
	all := client.Parameters{
		client.Titel: c.Title, client.Enhed: c.Enhed, client.Bruger: c.Bruger, client.Kontering: c.Kontering,
		string(forsendelse.ForcedKanal): string(kanal),
	}
	for given, value := range c.Set {
		name := parameterNamed(given)
		switch {
		case name == "":
			return nil, usage("--set: no parameter is named %s", xsd.Quote(given))
		case all[name] != "":
			return nil, usage("--set: %s is given twice", name)
		}
		all[name] = value
	}
	maps.DeleteFunc(all, func(_, value string) bool { return value == "" })
	for name, value := range all {
		var err error
		if all[name], err = xsd.Check(name, value); err != nil {
			return nil, usage("%v", err)
		}
	}
	return all, nil
}

func parameterNamed(given string) string {
	for _, d := range forsendelse.Descriptions() {
		if strings.EqualFold(given, string(d.Name)) {
			return string(d.Name)
		}
	}
	return ""
}

func (c content) bilag() (all []client.Bilag, err error) {
	for _, path := range c.Bilag {
		data, err := readDocument(os.Open, path)
		if err != nil {
			return nil, err
		}
		name, extension := filepath.Base(path), filepath.Ext(path)
		all = append(all, client.Bilag{Name: strings.TrimSuffix(name, extension), Format: strings.ToUpper(strings.TrimPrefix(extension, ".")), Data: data})
	}
	return all, nil
}

// readDocument reads a file that is to fit in one request.
func readDocument(open func(string) (*os.File, error), path string) ([]byte, error) {
	file, err := open(path)
	if err != nil {
		return nil, usage("%v", err)
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxDocument+1))
	switch {
	case err != nil:
		return nil, usage("%v", err)
	case len(data) == 0:
		return nil, usage("%s is empty", path)
	case len(data) > maxDocument:
		return nil, usage("%s is larger than the %.2f MiB that a request can hold", path, float64(maxDocument)/(1<<20))
	}
	return data, nil
}

// readLetter refuses what is plainly no PDF. The gateway would accept it, and fail it after the command had ended.
func readLetter(open func(string) (*os.File, error), path string) ([]byte, error) {
	const headerWithin = 1024
	data, err := readDocument(open, path)
	if err == nil && !bytes.Contains(data[:min(len(data), headerWithin)], []byte("%PDF-")) {
		return nil, usage("%s is not a PDF: save or print the letter as one", path)
	}
	return data, err
}

// letterFlags describe one letter.
type letterFlags struct {
	File string `arg:"" help:"The letter, as a PDF."`

	CPR      string   `group:"Recipient" name:"cpr" placeholder:"NUMBER" help:"A person."`
	CVR      string   `group:"Recipient" name:"cvr" placeholder:"NUMBER" help:"A company."`
	Name     string   `group:"Recipient" placeholder:"TEXT" help:"The name on the envelope."`
	Address  []string `group:"Recipient" sep:"none" placeholder:"LINE" help:"A line of the address, such as \"Algade 12, 2. th\". Can be repeated."`
	Postcode string   `group:"Recipient" placeholder:"CODE" help:"The post code."`
	City     string   `group:"Recipient" placeholder:"TEXT" help:"The town."`
	Country  string   `group:"Recipient" placeholder:"CODE" help:"The country, if not Denmark."`
	Stamp    bool     `group:"Recipient" help:"Print the address in the envelope's window, for a PDF that does not show it."`

	ID string `group:"Letter" name:"id" placeholder:"TEXT" help:"Your id for the letter. The same letter under the same id goes only once. The default is random."`
	content
}

func (f letterFlags) letter() (l client.Letter, err error) {
	l = client.Letter{ID: cmp.Or(f.ID, rand.Text()), Type: f.Type}
	if l.Modtager, l.Address, err = f.recipient(); err != nil {
		return l, err
	}
	if l.Parameters, err = f.parameters(); err != nil {
		return l, err
	}
	if f.Stamp {
		l.Parameters[client.StampModtager] = "true"
	}
	if l.Bilag, err = f.bilag(); err != nil {
		return l, err
	}
	l.Document, err = readLetter(os.Open, f.File)
	return l, err
}

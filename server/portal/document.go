package portal

import (
	"errors"
	"fmt"
	"mime"
	"net/http"
	"regexp"
	"strconv"
	"strings"

	"github.com/labstack/echo/v4"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/audit"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/pdf"
)

const previewDPI = 96

// sheet is one page of a PDF whose parts are served under Path.
type sheet struct {
	Path           string
	Page, Pages    int
	Previous, Next string
	Window         *pdf.Box // of the envelope, on the first page of a paper letter
}

func (v *visit) sheet(path string, pages int, window *pdf.Box) *sheet {
	page, _ := strconv.Atoi(v.query("page"))
	s := &sheet{Path: path, Page: min(max(page, 1), pages), Pages: pages, Window: window}
	if s.Page > 1 {
		s.Previous, s.Window = v.With("page", strconv.Itoa(s.Page-1)), nil
	}
	if s.Page < pages {
		s.Next = v.With("page", strconv.Itoa(s.Page+1))
	}
	return s
}

// servePart serves a PDF whole, or a picture of one of its pages.
func (v *visit) servePart(file []byte) error {
	if v.c.Param("part") == "pdf" {
		return v.download("brev.pdf", "application/pdf", file)
	}
	picture, err := v.Dispatcher.PDF.Render(v.ctx, file, int(v.number("part")), previewDPI)
	if errors.Is(err, pdf.ErrNoPage) || errors.As(err, new(*pdf.Unreadable)) {
		return errNotFound
	} else if err != nil {
		return err
	}
	return v.c.Blob(http.StatusOK, "image/png", picture)
}

// download never lets a browser open a sender's file as a page of the portal.
func (v *visit) download(name, contentType string, content []byte) error {
	v.c.Response().Header().Set(echo.HeaderContentDisposition, mime.FormatMediaType("attachment", map[string]string{"filename": name}))
	return v.c.Blob(http.StatusOK, contentType, content)
}

// readLetter returns the named letter, once the audit trail has that its documents are being read.
func (v *visit) readLetter() (*forsendelse.Letter, error) {
	l, err := v.namedLetter()
	if err != nil {
		return nil, err
	}
	return l, v.record(v.Pool, audit.ReadDocument, l.ID.String(), "")
}

// document has a page of its own, as a letter's text often shows the CPR number that the log masks.
func (v *visit) document() error {
	l, err := v.readLetter()
	if err != nil {
		return err
	}
	documents, err := v.Letters.Files(v.ctx, l, false)
	if err != nil {
		return err
	}
	path := v.letterPath(l.ID) + "/document"
	d := data{"Back": v.letterPath(l.ID), "Path": path, "Documents": documents, "Sheet": nil, "Fault": nil}
	printed, err := v.Dispatcher.Printed(v.ctx, l)
	if fault := fejl.From(err); fault != nil {
		d["Fault"] = fault
	} else if err != nil {
		return err
	} else if d["Sheet"], err = v.firstSheet(l, path, printed); err != nil {
		return err
	}
	return v.render("document", v.letterTitle(l), d)
}

func (v *visit) firstSheet(l *forsendelse.Letter, path string, printed []byte) (*sheet, error) {
	pages, err := v.Dispatcher.PDF.Count(v.ctx, printed)
	if err != nil || l.Kanal != forsendelse.Paper {
		return v.sheet(path, pages, nil), err
	}
	places, err := v.Letters.SkabelonFor(v.ctx, l, l.Quote.Kuvert)
	return v.sheet(path, pages, &places.Modtager), err
}

var plainExtension = regexp.MustCompile(`^[a-z0-9]{1,5}$`)

func (v *visit) documentPart() error {
	l, err := v.readLetter()
	if err != nil {
		return err
	}
	number, original := strings.CutPrefix(v.c.Param("part"), "original-")
	if !original {
		printed, err := v.Dispatcher.Printed(v.ctx, l)
		if fejl.From(err) != nil {
			return errNotFound
		} else if err != nil {
			return err
		}
		return v.servePart(printed)
	}
	documents, err := v.Letters.Files(v.ctx, l, true)
	if err != nil {
		return err
	}
	i, err := strconv.Atoi(number)
	if err != nil || i < 0 || i >= len(documents) || !documents[i].Stored {
		return errNotFound
	}
	extension := strings.TrimPrefix(strings.ToLower(strings.TrimSpace(documents[i].Format)), ".")
	if !plainExtension.MatchString(extension) {
		extension = "bin"
	}
	return v.download(fmt.Sprintf("dokument-%d.%s", i+1, extension), echo.MIMEOctetStream, documents[i].Data)
}

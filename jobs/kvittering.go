package jobs

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/danish"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/mail"
	"github.com/fjernprint/fjernprint/internal/queue"
	"github.com/fjernprint/fjernprint/log"
	"github.com/fjernprint/fjernprint/xsd"
)

// mailWindow is how long an e-mail receipt waits for a mail server that is down.
const mailWindow = 72 * time.Hour

func (r *runner) mailKvittering(ctx context.Context, job queue.Kvittering, waited time.Duration) error {
	l, err := r.Dispatcher.Letters.Get(ctx, log.Scope{CVR: job.CVR}, job.ID)
	if err != nil {
		return err
	}
	sender := r.Mail
	if sender == nil && (l.Terms.Test || r.Dispatcher.Demo) {
		sender = r.SandboxMail
	}
	if sender == nil {
		r.Logger.Error("an e-mail receipt was asked for, but --smtp-url is not set", "forsendelse", l.ID)
		return nil
	}
	// The receipt shows the letter as it was at the change that it tells of.
	haendelser, err := log.Haendelser(ctx, r.Pool, l.CVR, l.ID, job.Nr)
	if err != nil {
		return err
	}
	message, err := kvittering(l, haendelser)
	if err != nil {
		return err
	}
	err = sender.Send(ctx, message)
	switch {
	case err == nil:
		return nil
	case mail.Permanent(err) || waited > mailWindow:
		r.Logger.Error("an e-mail receipt was given up", "forsendelse", l.ID, "error", err)
		return nil
	}
	return queue.Backoff(waited, err)
}

func kvittering(l *forsendelse.Letter, haendelser []log.Haendelse) (mail.Message, error) {
	last := haendelser[len(haendelser)-1]
	l.Status = last.Status
	if l.Status == log.Modtaget {
		l.Kanal, l.Quote = "", forsendelse.Quote{}
	}
	var text strings.Builder
	fmt.Fprintf(&text, "Forsendelsen har nu status: %s\n\n", l.Status)
	field := func(name, value string) {
		if value != "" {
			fmt.Fprintf(&text, "%s: %s\n", name, fejl.Clean(value))
		}
	}
	field("Tidspunkt", last.Tid.In(danish.Zone).Format("02.01.2006 15.04"))
	field("Titel", l.Parameters.Get(forsendelse.Titel))
	field("AfsendelseIdentifikator", l.Afsendelse)
	field("ForsendelseIdentifikator", l.ID.String())
	field("Masseforsendelse", l.MasseID)
	field("Kanal", string(l.Kanal))
	if l.Status == log.Fejlet {
		field("Fejl", fmt.Sprint(int(l.Fejl.Kode), " ", l.Fejl.Tekst))
	} else if last.Kode != log.Step && last.Note != "" {
		field(last.Kode.Name(), last.Note)
	}
	text.WriteString("\nAlle oplysninger om forsendelsen står i den vedhæftede ForsendelseO.xml.\n")
	attachment, err := xsd.Write(l.Node(haendelser), l.Version)
	return mail.Message{
		ID: fmt.Sprintf("%s-%d", l.ID, last.Nr), To: l.KvitteringsEmail,
		Subject: fmt.Sprintf("Forsendelse %s: %s", fejl.Clean(l.Afsendelse), l.Status), Text: text.String(),
		AttachmentName: "ForsendelseO.xml", Attachment: attachment,
	}, err
}

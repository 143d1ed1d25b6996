package portal

import (
	"fmt"
	"net/http"
	"regexp"
	"sync"
	"testing"

	"github.com/fjernprint/fjernprint/internal/pdf"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
)

func TestSend(t *testing.T) {
	t.Parallel()
	g := Demo(t)
	olga := firstOperator(t, g)
	svend := olga.invite(g, "svend", "sender", "")
	for _, step := range []func(*testing.T, *Gateway, *user, *user){faultyLetter, letterGoesOnce, listGoesOnce, draftsExpire} {
		step(t, g, olga, svend)
	}
}

func (u *user) start(kind, typ string) *page {
	u.t.Helper()
	return u.get(korsbaek + "/send").submit(fields{kind: typ})
}

// pressTwice sends a form several times at once, and then once more.
func (p *page) pressTwice() *page {
	var presses sync.WaitGroup
	for range 3 {
		presses.Go(func() { p.submit(nil) })
	}
	presses.Wait()
	return p.submit(nil).has("already been sent")
}

func faultyLetter(t *testing.T, g *Gateway, _, svend *user) {
	form := svend.start("letter", "3")
	form.submit(nil).has("The letter (PDF): choose a file", "CPR or CVR number: is required")
	form.submit(fields{"document": []byte("ikke en PDF"), "number": "123"}).has("The file document.fil cannot be opened as a PDF", "must be a CPR number")
	form.submit(fields{"document": make([]byte, 8<<20), "number": Registered}).has("may take up 7 MB")
	form.submit(fields{"document": pdf.Sample("Brev"), "number": Exempt}).has("not registered for Digital Post").submit(nil).has("Nothing was sent")
	if letters := query[int](t, g, `SELECT count(*) FROM forsendelse`); letters != 0 {
		t.Errorf("%d letters were sent", letters)
	}
}

func letterGoesOnce(t *testing.T, g *Gateway, olga, svend *user) {
	form := svend.start("letter", "1")
	stale := form.submit(fields{"document": pdf.Sample("Brev"), "bilag": pdf.Sample("Bilag"), "number": Registered})
	check := form.submit(fields{"number": "311299-1234", "parameters.MeddelelseSvarTypeNavn": "ikkeMuligt", "parameters.AfsendelseDatoTid": query[string](t, g, `SELECT (current_date + 3)::text`)})
	check.has("Channel Digital Post", "0.25 kr.", "Page 1 of 2")
	if pages := PageTexts(t, check.follow("Download as PDF").body); len(pages) != 2 || pages[1] != "Bilag" {
		t.Errorf("the preview reads %q", pages)
	}
	olga.get(check.url.String()).is(http.StatusNotFound)
	stale.submit(nil).has("changed in another window")
	if query[bool](t, g, `SELECT bool_or(position('3112991234' IN sealed) > 0 OR position('%PDF' IN sealed) > 0) FROM portal_held`) {
		t.Error("a draft is stored in the clear")
	}

	letter := check.pressTwice().await("Held back").has("311299-••••").lacks("311299-1234", "3112991234")
	form.submit(fields{"number": Registered}).has("already been sent")
	if letters := query[int](t, g, `SELECT count(*) FROM forsendelse`); letters != 1 {
		t.Errorf("%d letters were sent", letters)
	}
	olga.invite(g, "sofie", "sender", "").get(letter.url.String() + "/recall").is(http.StatusForbidden)
	letter.follow("Recall").submit(nil).has("The letter has been recalled")
}

func listGoesOnce(t *testing.T, g *Gateway, _, svend *user) {
	list := "ID\tCPR\tName\tAddress\tPostcode\tTitle\n"
	for i := range 30 {
		list += fmt.Sprintf("række-%d\t010170%04d\tBorger %d\tAlgade 1\t4220\tBrev %d\n", i, i%10*1000+1, i, i)
	}
	given := fields{"document": pdf.Sample("Brev"), "bilag": pdf.Sample("Bilag"), "list": []byte(list), "parameters.PostKategoriKode": "Bulk", "parameters.SimplexDuplexKode": "Duplex"}
	check := svend.start("list", "1").submit(given).has("Send 30 letters", "Digital Post: 27", "Paper: 3", "Price 42.75 kr.")
	progress := check.pressTwice().await("Finished: 30 of 30").has("Price so far 42.75 kr.").lacks("Refused")
	if letters := query[int](t, g, `SELECT count(*) FROM forsendelse WHERE masse IS NOT NULL`); letters != 30 {
		t.Errorf("%d letters were sent", letters)
	}
	progress.follow("3 Posted").has("Borger 0").follow("Brev").has("Class of post Bulk The bulk mailing", "Attachments bilag.fil")

	again := svend.start("list", "1").submit(given).has("Faults in the list: 30")
	if rows := regexp.MustCompile(`\d+ A letter with this id has already been sent`).FindAllString(again.text, -1); len(rows) != 30 {
		t.Errorf("%d rows are shown", len(rows))
	}
	svend.start("list", "4").is(http.StatusForbidden)
	given["list"] = svend.get(korsbaek + "/send/example.csv").body
	svend.start("list", "2").submit(given).has("Send 2 letters")
}

func draftsExpire(t *testing.T, g *Gateway, _, svend *user) {
	form := svend.start("letter", "1")
	query[bool](t, g, `WITH aged AS (UPDATE portal_held SET expires = now()) SELECT true`)
	form.submit(nil).has("The page has expired")
	g.Peer("--demo", "--role", "api").Start()
	Eventually(t, "expired drafts to be deleted", func() bool { return query[int](t, g, `SELECT count(sealed) FROM portal_held`) == 0 })
}

package jobs

import (
	"context"
	"time"

	"github.com/fjernprint/fjernprint/forsendelse"
)

// retain removes whatever each authority's retention has made due. Several processes can do so at once.
func (r *runner) retain(ctx context.Context) error {
	authorities, err := r.Dispatcher.Myndigheder.Myndigheder(ctx)
	for _, m := range authorities {
		if err := r.erase(ctx, m.CVR, forsendelse.DocumentsErased, m.Retention.DocumentDays); err != nil {
			return err
		}
		if err := r.erase(ctx, m.CVR, forsendelse.PersonalErased, m.Retention.PersonalDays); err != nil {
			return err
		}
	}
	return err
}

func (r *runner) erase(ctx context.Context, cvr string, stage forsendelse.Erasure, days int) error {
	if days == 0 {
		return nil
	}
	before := time.Now().AddDate(0, 0, -days)
	letters, err := r.Dispatcher.Letters.Erase(ctx, cvr, stage, before)
	if err != nil {
		return err
	}
	if letters > 0 {
		r.Logger.Info("retention", "myndighed", cvr, "stage", stage, "letters", letters)
	}
	return r.Masser.Erase(ctx, cvr, stage, before)
}

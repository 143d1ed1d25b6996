package main

import (
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/metrics"
	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/kanal"
)

// state returns the function that reads the gauges at a scrape.
func (c *serveCommand) state(g *gateway) func(context.Context, metrics.Gauge) error {
	return func(ctx context.Context, gauge metrics.Gauge) error {
		if pair, err := readKeyPair(c.TLSCert, c.TLSKey, c.TLSPassword); err == nil {
			reportExpiry(gauge, "", "api", pair.Leaf)
		}
		if pair, err := readKeyPair(c.AdminTLSCert, c.AdminTLSKey, ""); err == nil {
			reportExpiry(gauge, "", "admin", pair.Leaf)
		}
		authorities, err := g.myndigheder.Myndigheder(ctx)
		for _, m := range authorities {
			err = errors.Join(err, g.reportAttention(ctx, gauge, m.CVR), g.reportCertificates(ctx, gauge, m), g.reportOS2sync(ctx, gauge, m.CVR))
		}
		return errors.Join(err, g.reportQueues(ctx, gauge))
	}
}

func reportExpiry(gauge metrics.Gauge, cvr, use string, certificates ...*x509.Certificate) {
	if len(certificates) > 0 {
		first := slices.MinFunc(certificates, func(a, b *x509.Certificate) int { return a.NotAfter.Compare(b.NotAfter) })
		gauge(metrics.CertificateExpiry, float64(first.NotAfter.Unix()), cvr, use)
	}
}

func (g *gateway) reportCertificates(ctx context.Context, gauge metrics.Gauge, m myndighed.Myndighed) error {
	for _, channel := range kanal.Kanaler() {
		provider, err := g.dispatcher.Installed(ctx, m.CVR, channel)
		if err != nil {
			return err
		}
		if provider != nil {
			reportExpiry(gauge, m.CVR, string(channel), provider.Certificates...)
		}
	}
	systems, err := g.myndigheder.Systems(ctx, m.CVR)
	for _, system := range systems {
		if system.SAML == nil {
			continue
		}
		if signer, err := system.SAML.Signer(); err == nil {
			reportExpiry(gauge, m.CVR, fmt.Sprint("saml-", system.ID), signer)
		}
	}
	return err
}

func (g *gateway) reportAttention(ctx context.Context, gauge metrics.Gauge, cvr string) error {
	var reason string
	var letters float64
	rows, _ := g.pool.Query(ctx, `SELECT progress->'attention'->>'reason', count(*) FROM forsendelse WHERE myndighed = $1 AND attention_from <= now() GROUP BY 1`, cvr)
	_, err := pgx.ForEachRow(rows, []any{&reason, &letters}, func() error {
		gauge(metrics.Attention, letters, cvr, reason)
		return nil
	})
	return err
}

// reportQueues leaves out letters that are held until a later day. A job that has had to wait counts from its start.
func (g *gateway) reportQueues(ctx context.Context, gauge metrics.Gauge) error {
	var name string
	var jobs, age float64
	rows, _ := g.pool.Query(ctx, `SELECT q.name, count(j.id), coalesce(extract(epoch FROM now() - min(CASE WHEN j.attempted_at IS NULL THEN j.scheduled_at ELSE j.created_at END)), 0)
		FROM river_queue q LEFT JOIN river_job j ON j.queue = q.name AND j.state IN ('available', 'running', 'retryable', 'scheduled')
			AND (j.scheduled_at <= now() OR j.attempted_at IS NOT NULL) GROUP BY q.name`)
	_, err := pgx.ForEachRow(rows, []any{&name, &jobs, &age}, func() error {
		gauge(metrics.QueueJobs, jobs, name)
		gauge(metrics.QueueAge, age, name)
		return nil
	})
	return err
}

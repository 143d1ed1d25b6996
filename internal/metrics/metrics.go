// Package metrics is what the gateway tells Prometheus. No label holds anything that a caller wrote.
package metrics

import (
	"context"
	"crypto/subtle"
	"log/slog"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// What this process has counted.
var (
	Calls = promauto.NewCounterVec(prometheus.CounterOpts{
		Name: "fjernprint_calls_total", Help: "Authenticated calls of the Connect interface.",
	}, []string{"version", "afsendersystem", "operation"})
	Requests = promauto.NewHistogramVec(prometheus.HistogramOpts{
		Name: "fjernprint_request_seconds", Help: "Time taken by HTTP requests.", Buckets: []float64{0.01, 0.05, 0.25, 1, 5, 30},
	}, []string{"route", "status"})
	ProviderErrors = promauto.NewCounterVec(prometheus.CounterOpts{
		Name: "fjernprint_provider_errors_total", Help: "Calls to a provider that failed or were refused.",
	}, []string{"myndighed", "provider", "operation"})
)

// What is read at each scrape, and is the same in every process.
var (
	QueueJobs         = prometheus.NewDesc("fjernprint_queue_jobs", "Jobs that are due, running or waiting for another try.", []string{"queue"}, nil)
	QueueAge          = prometheus.NewDesc("fjernprint_queue_age_seconds", "Age of the oldest of those jobs.", []string{"queue"}, nil)
	Attention         = prometheus.NewDesc("fjernprint_attention_letters", "Letters that need a person.", []string{"myndighed", "reason"}, nil)
	OS2syncRows       = prometheus.NewDesc("fjernprint_os2sync_rows", "OS2sync's rows that are waiting, and objects whose last row has failed.", []string{"myndighed", "state"}, nil)
	OS2syncAge        = prometheus.NewDesc("fjernprint_os2sync_age_seconds", "Age of the first of the waiting rows.", []string{"myndighed"}, nil)
	CertificateExpiry = prometheus.NewDesc("fjernprint_certificate_expiry_timestamp_seconds", "When the first certificate of a use expires.", []string{"myndighed", "use"}, nil)
)

// Gauge reports one value during a scrape.
type Gauge func(desc *prometheus.Desc, value float64, labels ...string)

// Handler serves the counters and what state reports. With a token, it demands that as a bearer token.
func Handler(token string, logger *slog.Logger, state func(context.Context, Gauge) error) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector(state))
	// The counters are worth most when the database is down.
	serve := promhttp.HandlerFor(prometheus.Gatherers{prometheus.DefaultGatherer, registry}, promhttp.HandlerOpts{
		ErrorHandling: promhttp.ContinueOnError, ErrorLog: slog.NewLogLogger(logger.Handler(), slog.LevelWarn), MaxRequestsInFlight: 2,
	})
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if token != "" && subtle.ConstantTimeCompare([]byte(r.Header.Get("Authorization")), []byte("Bearer "+token)) != 1 {
			http.Error(w, "give the metrics token as a bearer token", http.StatusUnauthorized)
			return
		}
		serve.ServeHTTP(w, r)
	})
}

type collector func(context.Context, Gauge) error

func (collector) Describe(descs chan<- *prometheus.Desc) {
	for _, desc := range []*prometheus.Desc{QueueJobs, QueueAge, Attention, OS2syncRows, OS2syncAge, CertificateExpiry} {
		descs <- desc
	}
}

func (c collector) Collect(out chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), 8*time.Second)
	defer cancel()
	if err := c(ctx, func(desc *prometheus.Desc, value float64, labels ...string) {
		out <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, value, labels...)
	}); err != nil {
		out <- prometheus.NewInvalidMetric(QueueJobs, err)
	}
}

// Package server is the HTTP side: the Connect routes, the three security models, and errors as StandardRetur.
package server

import (
	"context"
	"crypto/rand"
	"log/slog"
	"net/http"
	"net/netip"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/labstack/echo/v4"
	"github.com/labstack/echo/v4/middleware"
	"golang.org/x/sync/semaphore"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/metrics"
	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/internal/oces"
	"github.com/fjernprint/fjernprint/kanal"
	"github.com/fjernprint/fjernprint/masse"
	"github.com/fjernprint/fjernprint/xsd"
)

// Options are the parts that the handlers use.
type Options struct {
	Pool        *pgxpool.Pool
	Myndigheder *myndighed.Store
	Letters     *forsendelse.Store
	Masser      *masse.Store
	Dispatcher  *kanal.Dispatcher
	Verifier    *oces.Verifier
	// Proxies are the only addresses whose X-Forwarded-For and CertificateHeader count.
	Proxies           []netip.Prefix
	CertificateHeader string
	// Stopping is closed when the process drains, which ends the long polls.
	Stopping <-chan struct{}
	Logger   *slog.Logger
}

type api struct {
	Options
	bodies    *semaphore.Weighted
	passwords passwords
	limits    limiters[int64]
}

// route is one operation under an afsendersystem's prefix.
type route struct {
	method, path string
	handle       func(*api, *call) error
	// personal says that the reply can hold personal data, for which a password is not enough.
	personal bool
}

const letterRoute = "/enkeltforsendelse/:afsendelsesid"

var routes = []route{
	{http.MethodPut, letterRoute, (*api).putLetter, false},
	{http.MethodDelete, letterRoute, (*api).recall, false},
	{http.MethodDelete, "/enkeltforsendelse/id/:forsendelsesid", (*api).recall, false},
	{http.MethodGet, "/enkeltforsendelse/log/:afsendelsesid", (*api).letterLog, true},
	{http.MethodGet, "/enkeltforsendelse/log/id/:forsendelsesid", (*api).letterLog, true},
	{http.MethodGet, "/forsendelse/log/:afsendelsesid", (*api).letterLog, true},
	{http.MethodGet, "/forsendelse/log/id/:forsendelsesid", (*api).letterLog, true},
	{http.MethodPut, "/masseforsendelse/:masseforsendelsesid", (*api).putMasse, false},
	{http.MethodDelete, "/masseforsendelse/:masseforsendelsesid", (*api).recallMasse, false},
	{http.MethodPut, "/enkeltforsendelse/forsendelser/:masseforsendelsesid", (*api).putList, false},
	{http.MethodPost, "/log", (*api).search, true},
	{http.MethodPost, "/masseforsendelse/log", (*api).searchMasse, false},
	{http.MethodPost, "/kontrol", (*api).kontrol, false},
	{http.MethodGet, "/haendelser", (*api).feed, true},
	{http.MethodGet, "/forsendelsestyper", (*api).types, false},
	{http.MethodGet, "/kanal/valg/digitalpost/:cxr/:forsendelsestype", (*api).chooseKanal, false},
	{http.MethodGet, "/kanal/valg/digitalpost/:cxr/:forsendelsestype/:indholdstype", (*api).chooseKanal, false},
}

// API returns the handler of the API listener.
func API(options Options) *echo.Echo {
	a := &api{Options: options, bodies: semaphore.NewWeighted(bodyBudget)}
	a.passwords.proven.TTL = passwordMemory
	e := newEcho(options)
	e.HTTPErrorHandler = a.replyError
	for prefix, byPassword := range map[string]bool{"/fjernprint": false, "/fjernprint-password": true} {
		for _, r := range routes {
			e.Add(r.method, prefix+"/:afsendersystem"+r.path, a.guard(r, "", byPassword))
			for _, version := range xsd.Versions() {
				e.Add(r.method, prefix+"/"+string(version)+"/:afsendersystem"+r.path, a.guard(r, version, byPassword))
			}
		}
	}
	e.POST("/kvittering/:cvr/:kanal", a.pushKvittering)
	e.GET("/xsd/:version/:file", schemaFile)
	return e
}

// Bare returns a handler with only the health checks and the request log, for another listener's routes.
func Bare(options Options) *echo.Echo { return newEcho(options) }

func newEcho(options Options) *echo.Echo {
	e := echo.New()
	e.IPExtractor = func(r *http.Request) string { return options.clientAddress(r).String() }
	e.Use(options.logRequests, middleware.RecoverWithConfig(middleware.RecoverConfig{
		DisableStackAll: true, DisableErrorHandler: true,
		LogErrorFunc: func(_ echo.Context, err error, stack []byte) error {
			options.Logger.Error("panic", "error", err, "stack", string(stack))
			return err
		},
	}))
	e.GET("/healthz", func(c echo.Context) error { return c.String(http.StatusOK, "ok\n") })
	e.GET("/readyz", options.ready)
	return e
}

func (o Options) ready(c echo.Context) error {
	ctx, cancel := context.WithTimeout(c.Request().Context(), 3*time.Second)
	defer cancel()
	if err := o.Pool.Ping(ctx); err != nil {
		return c.String(http.StatusServiceUnavailable, "the database does not answer\n")
	}
	return c.String(http.StatusOK, "ok\n")
}

// logRequests logs the route's pattern and never the path, which can hold a CPR number.
func (o Options) logRequests(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		began, id := time.Now(), rand.Text()
		c.Response().Header().Set(echo.HeaderXRequestID, id)
		c.Response().Header().Set(echo.HeaderXContentTypeOptions, "nosniff")
		if err := next(c); err != nil {
			c.Error(err)
		}
		metrics.Requests.WithLabelValues(c.Path(), strconv.Itoa(c.Response().Status)).Observe(time.Since(began).Seconds())
		level := slog.LevelInfo
		if path := c.Path(); path == "/healthz" || path == "/readyz" || path == "/metrics" {
			level = slog.LevelDebug
		}
		attrs, _ := c.Get(logKey).([]slog.Attr)
		o.Logger.LogAttrs(c.Request().Context(), level, "request", append(attrs,
			slog.String("request", id), slog.String("method", c.Request().Method), slog.String("route", c.Path()),
			slog.Int("status", c.Response().Status), slog.Int64("ms", time.Since(began).Milliseconds()))...)
		return nil
	}
}

const logKey = "log"

// annotate adds to the request's line in the log.
func annotate(c echo.Context, attrs ...slog.Attr) {
	earlier, _ := c.Get(logKey).([]slog.Attr)
	c.Set(logKey, append(earlier, attrs...))
}

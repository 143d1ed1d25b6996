package main

import (
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"
)

// drainTime is how long requests in hand get to finish when the process is asked to stop.
const drainTime = 20 * time.Second

type listeners struct{ api, admin, os2sync net.Listener }

func (c *serveCommand) listen(ctx context.Context) (l listeners, err error) {
	var config net.ListenConfig
	if l.admin, err = config.Listen(ctx, "tcp", c.AdminListen); err != nil {
		return l, fmt.Errorf("--admin-listen: %w", err)
	}
	if c.Role != "worker" {
		if l.api, err = config.Listen(ctx, "tcp", c.Listen); err != nil {
			return l, fmt.Errorf("--listen: %w", err)
		}
	}
	if c.Role != "worker" && c.OS2syncListen != "" {
		if l.os2sync, err = config.Listen(ctx, "tcp", c.OS2syncListen); err != nil {
			return l, fmt.Errorf("--os2sync-listen: %w", err)
		}
	}
	return l, nil
}

func (l listeners) apiAddress() string {
	if l.api == nil {
		return ""
	}
	return l.api.Addr().String()
}

func (l listeners) close() {
	for _, listener := range []net.Listener{l.api, l.admin, l.os2sync} {
		if listener != nil {
			_ = listener.Close()
		}
	}
}

// serveHTTP returns the task that serves a listener, over TLS unless config is nil.
func serveHTTP(listener net.Listener, handler http.Handler, config *tls.Config, logger *slog.Logger) task {
	s := &http.Server{
		Handler: handler, TLSConfig: config, ErrorLog: slog.NewLogLogger(logger.Handler(), slog.LevelDebug),
		ReadHeaderTimeout: 10 * time.Second, ReadTimeout: 3 * time.Minute, WriteTimeout: 5 * time.Minute,
		IdleTimeout: 2 * time.Minute, MaxHeaderBytes: 128 << 10,
	}
	// In HTTP/2 an upload that waits for memory would stall the other requests on its connection.
	s.Protocols = &http.Protocols{}
	s.Protocols.SetHTTP1(true)
	return func(ctx context.Context) error {
		failed := make(chan error, 1)
		go func() {
			if config == nil {
				failed <- s.Serve(listener)
			} else {
				failed <- s.ServeTLS(listener, "", "")
			}
		}()
		select {
		case err := <-failed:
			return err
		case <-ctx.Done():
		}
		draining, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTime)
		defer cancel()
		if s.Shutdown(draining) != nil {
			return s.Close()
		}
		return nil
	}
}

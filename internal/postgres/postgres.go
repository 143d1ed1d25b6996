// Package postgres connects to PostgreSQL, and runs a private cluster when there is no other.
package postgres

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/jackc/pgx/v5/pgxpool"
)

const (
	oldestMajor     = 15
	defaultPoolSize = 20
)

// DB is what a pool and a transaction have in common.
type DB interface {
	Exec(ctx context.Context, sql string, args ...any) (pgconn.CommandTag, error)
	Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error)
	QueryRow(ctx context.Context, sql string, args ...any) pgx.Row
}

// Connect opens a pool and checks that the server is new enough.
func Connect(ctx context.Context, url string) (*pgxpool.Pool, error) {
	config, err := pgxpool.ParseConfig(url)
	if err != nil {
		return nil, fmt.Errorf("database URL: %w", err)
	}
	if !strings.Contains(url, "pool_max_conns") {
		config.MaxConns = defaultPoolSize
	}
	if config.ConnConfig.ConnectTimeout == 0 {
		config.ConnConfig.ConnectTimeout = 5 * time.Second
	}
	config.AfterConnect = func(ctx context.Context, conn *pgx.Conn) error {
		types := conn.TypeMap()
		types.TryWrapEncodePlanFuncs = append([]pgtype.TryWrapEncodePlanFunc{encodeUUID}, types.TryWrapEncodePlanFuncs...)
		// The default cost is a spinning disk's, and makes cached plans scan tables that were small when they were made.
		// Compiling a query takes longer than running any of ours.
		_, err := conn.Exec(ctx, `SET random_page_cost = 1.1; SET jit = off`)
		return err
	}
	pool, err := pgxpool.NewWithConfig(ctx, config)
	if err != nil {
		return nil, err
	}
	var major int
	var encoding string
	err = pool.QueryRow(ctx, `SELECT current_setting('server_version_num')::int / 10000, current_setting('server_encoding')`).Scan(&major, &encoding)
	switch {
	case err != nil:
		err = fmt.Errorf("connect to the database: %w", err)
	case major < oldestMajor:
		err = fmt.Errorf("the database is PostgreSQL %d; Fjernprint needs %d or later", major, oldestMajor)
	case encoding != "UTF8":
		err = fmt.Errorf("the database's encoding is %s; create it with ENCODING 'UTF8'", encoding)
	default:
		return pool, nil
	}
	pool.Close()
	return nil, err
}

// encodeUUID sends a uuid.UUID as its 16 bytes. Left alone, pgx formats it as text and parses that again.
func encodeUUID(value any) (pgtype.WrappedEncodePlanNextSetter, any, bool) {
	id, ok := value.(uuid.UUID)
	return &uuidPlan{}, pgtype.UUID{Bytes: id, Valid: true}, ok
}

type uuidPlan struct{ next pgtype.EncodePlan }

func (p *uuidPlan) SetNext(next pgtype.EncodePlan) { p.next = next }

func (p *uuidPlan) Encode(value any, buf []byte) ([]byte, error) {
	id, _ := value.(uuid.UUID)
	return p.next.Encode(pgtype.UUID{Bytes: id, Valid: true}, buf)
}

// Unavailable reports whether err means that the database cannot be used just now.
func Unavailable(err error) bool {
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		// Connection trouble, a lost race, lack of resources, shutdown, and a standby after a failover.
		class := e.Code[:2]
		return class == "08" || class == "40" || class == "53" || class == "57" || e.Code == "25006"
	}
	_, connecting := errors.AsType[*pgconn.ConnectError](err)
	_, network := errors.AsType[net.Error](err)
	return connecting || network || pgconn.SafeToRetry(err) || errors.Is(err, pgconn.ErrConnClosed) ||
		errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
}

// All runs a query and scans every row.
func All[T any](ctx context.Context, db DB, scan pgx.RowToFunc[T], sql string, args ...any) ([]T, error) {
	rows, err := db.Query(ctx, sql, args...)
	if err != nil {
		return nil, err
	}
	return pgx.CollectRows(rows, scan)
}

// Where builds a condition from those criteria that are present. Values are always parameters.
type Where struct {
	conditions []string
	Args       []any
}

// And adds a condition in which each ? stands for the next value.
func (w *Where) And(condition string, values ...any) {
	for _, value := range values {
		condition = strings.Replace(condition, "?", w.Param(value), 1)
	}
	w.conditions = append(w.conditions, condition)
}

// If adds the condition when present is true.
func (w *Where) If(present bool, condition string, values ...any) {
	if present {
		w.And(condition, values...)
	}
}

// Param adds a value and returns its placeholder.
func (w *Where) Param(value any) string {
	w.Args = append(w.Args, value)
	return fmt.Sprintf("$%d", len(w.Args))
}

func (w *Where) String() string { return strings.Join(w.conditions, " AND ") }

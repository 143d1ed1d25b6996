// Package os2sync is compatible with OS2sync: it takes users and units over REST or in SQL tables, queues them, and
// writes them to our own register or to a remote SF1500 service.
//
// The queue is the SQL API's tables, which the REST routes write to as well. A River job works an authority's rows.
// It takes only each object's oldest row, so changes apply in the order received, and an urgent row pulls its
// object's earlier ones forward.
package os2sync

import (
	"log/slog"
	"sync"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/fjernprint/fjernprint/internal/cache"
	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/internal/queue"
	"github.com/fjernprint/fjernprint/internal/vault"
)

// Service is the API and its workers. It is safe for concurrent use.
type Service struct {
	pool   *pgxpool.Pool
	vault  *vault.Vault
	jobs   *queue.Queue
	logger *slog.Logger

	authorities cache.Map[struct{}, []*authority]
	updates     map[*table]*inserter

	mu sync.Mutex
	// remotes are kept for their tokens, by CVR number.
	remotes map[string]*openRemote
	// working counts this process's jobs for each authority.
	working map[string]int
}

// New returns a service that does nothing until it is mounted or given work.
func New(pool *pgxpool.Pool, v *vault.Vault, jobs *queue.Queue, logger *slog.Logger) *Service {
	s := &Service{pool: pool, vault: v, jobs: jobs, logger: logger, remotes: map[string]*openRemote{}, working: map[string]int{}}
	s.authorities.TTL = myndighed.Freshness
	s.updates = map[*table]*inserter{users: s.newInserter(users), units: s.newInserter(units)}
	return s
}

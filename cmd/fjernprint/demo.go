package main

import (
	"context"
	"crypto/rand"
	_ "embed"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/atomicfile"
	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/internal/oces"
	"github.com/fjernprint/fjernprint/internal/setup"
)

//go:embed demo.yaml
var demoSetup []byte

// demoSystems gives the CVR number of each of the demo's afsendersystemer.
var demoSystems = map[int64]string{1: "11111111", 2: "11111111", 3: "22222222", 4: "11111111"}

func (f storageFlags) demoFile(name string) string { return filepath.Join(f.Data, "demo", name) }

// setUpDemo makes the demo's files and set-up the first time, and keeps them, edits included, after that.
func (c *serveCommand) setUpDemo(ctx context.Context, g *gateway) error {
	c.TrustRoots = append(c.TrustRoots, c.demoFile("ca.pem"))
	if c.TLSCert == "" {
		c.TLSCert, c.TLSKey = c.demoFile("server.crt"), c.demoFile("server.key")
	}
	return pgx.BeginFunc(ctx, g.pool, func(tx pgx.Tx) error {
		if err := setup.Lock(ctx, tx); err != nil {
			return err
		}
		var isDemo, inUse bool
		if err := tx.QueryRow(ctx, `SELECT EXISTS (SELECT FROM demo), EXISTS (SELECT FROM myndighed)`).Scan(&isDemo, &inUse); err != nil {
			return err
		}
		if inUse && !isDemo {
			return errors.New("--demo would send this database's real letters to the sandbox: give the demo its own --data or --database-url")
		}
		if err := makeDemoFiles(c.demoFile("")); err != nil {
			return err
		}
		if isDemo {
			return c.trustDemoCertificates(ctx, myndighed.NewStore(tx, g.vault))
		}
		file, err := setup.Read(c.demoFile("demo.yaml"))
		if err != nil {
			return err
		}
		if _, err := file.Apply(ctx, tx, g.vault, kinds); err != nil {
			return err
		}
		_, err = tx.Exec(ctx, `INSERT INTO demo DEFAULT VALUES`)
		return err
	})
}

// trustDemoCertificates lets in this folder's certificates when the database was set up from another's.
func (c *serveCommand) trustDemoCertificates(ctx context.Context, store *myndighed.Store) error {
	for id := range demoSystems {
		certificates, err := readCertificates(c.demoFile(fmt.Sprintf("system-%d.crt", id)))
		if err != nil {
			return err
		}
		system, err := store.System(ctx, id)
		if err != nil {
			return err
		}
		if serial := certificates[0].Subject.SerialNumber; !system.HasCertificate(serial) {
			system.Certificates = append(system.Certificates, serial)
			if err := store.SaveSystem(ctx, *system); err != nil {
				return err
			}
		}
	}
	return nil
}

// makeDemoFiles fills a folder that appears whole, unless it is there.
func makeDemoFiles(dir string) error {
	if _, err := os.Stat(filepath.Join(dir, "ca.pem")); err == nil {
		return nil
	}
	files, err := demoFiles()
	if err != nil {
		return err
	}
	unfinished := dir + "." + rand.Text()
	defer func() { _ = os.RemoveAll(unfinished) }()
	for name, data := range files {
		if err := atomicfile.Create(filepath.Join(unfinished, name), data); err != nil {
			return err
		}
	}
	_ = os.Remove(dir) // only if it is empty
	return os.Rename(unfinished, dir)
}

func demoFiles() (map[string][]byte, error) {
	ca, err := oces.Issue(oces.AuthorityTemplate("Fjernprint demo CA"), nil)
	if err != nil {
		return nil, err
	}
	host, err := oces.Issue(oces.LoopbackTemplate(), ca)
	if err != nil {
		return nil, err
	}
	files := map[string][]byte{
		"demo.yaml": demoSetup, "ca.pem": ca.PEM(), "server.crt": host.PEM(), "server.key": host.KeyPEM(),
		"system-1.password": []byte(rand.Text()), "os2sync.apikey": []byte(rand.Text()),
	}
	for id, cvr := range demoSystems {
		name := fmt.Sprintf("system-%d", id)
		issued, err := oces.Issue(oces.SystemTemplate(name, "Fjernprint demo", cvr), ca)
		if err != nil {
			return nil, err
		}
		files[name+".crt"], files[name+".key"] = issued.PEM(), issued.KeyPEM()
	}
	for _, l := range demoLetters {
		if files[l.name+".xml"], err = l.xml(l.name + "-1"); err != nil {
			return nil, err
		}
	}
	return files, nil
}

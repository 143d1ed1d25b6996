package forsendelse

import (
	"slices"

	"github.com/fjernprint/fjernprint/internal/fejl"
)

// Faults is everything that is wrong with a letter. A real send reports the first; a check shows them all.
type Faults []*fejl.Fejl

func (f *Faults) add(faults ...*fejl.Fejl) {
	for _, fault := range faults {
		if fault != nil {
			*f = append(*f, fault)
		}
	}
}

func (f Faults) has(kode fejl.Kode) bool {
	return slices.ContainsFunc(f, func(fault *fejl.Fejl) bool { return fault.Kode == kode })
}

// Err returns the first fault, or nil.
func (f Faults) Err() error {
	if len(f) == 0 {
		return nil
	}
	return f[0]
}

// Repeat is the error for an id that has been used before. It wraps a fault with code 1212 or 1214.
type Repeat struct {
	Fejl *fejl.Fejl
	// Same says that the content was the same too, so that a sender who missed the first reply is safe.
	Same bool
}

func (r *Repeat) Error() string { return r.Fejl.Error() }
func (r *Repeat) Unwrap() error { return r.Fejl }

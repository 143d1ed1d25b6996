// Package e2e tests the real binary from outside. What the tests share is in internal/testenv/harness.
package e2e

import (
	"testing"

	"github.com/fjernprint/fjernprint/internal/testenv/harness"
)

func TestMain(m *testing.M) { harness.RunTests(m) }

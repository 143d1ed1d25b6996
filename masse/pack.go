package masse

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"errors"
)

// A list is nearly all base64, and writing it is most of what accepting it costs. So it is stored with
// its long runs decoded: as pairs of pieces, first text and then decoded bytes, each led by its length.

const shortestRun = 256

var strict = base64.StdEncoding.Strict()

func pack(list []byte) []byte {
	packed := make([]byte, 0, len(list)/4*3+len(list)/16+64)
	stored := 0 // how much of the list packed holds
	for at := 0; ; {
		tag := bytes.IndexByte(list[at:], '>')
		if tag < 0 {
			break
		}
		at += tag + 1
		run, _, _ := bytes.Cut(list[at:], []byte("<"))
		if len(run) >= shortestRun {
			if longer, ok := appendPair(packed, list[stored:at], run); ok {
				packed, stored = longer, at+len(run)
			}
		}
		at += len(run)
	}
	packed, _ = appendPair(packed, list[stored:], nil)
	return packed
}

// appendPair reports false unless encoding the decoded run gives exactly the run again.
func appendPair(packed, text, run []byte) ([]byte, bool) {
	if len(run)%4 != 0 || bytes.IndexByte(run, '\n') >= 0 || bytes.IndexByte(run, '\r') >= 0 {
		return nil, false
	}
	packed = append(binary.AppendUvarint(packed, uint64(len(text))), text...)
	size := len(bytes.TrimRight(run, "=")) * 3 / 4
	packed, err := strict.AppendDecode(binary.AppendUvarint(packed, uint64(size)), run)
	return packed, err == nil
}

func unpack(packed []byte) ([]byte, error) {
	list := make([]byte, 0, len(packed)/3*4+64)
	for decoded := false; len(packed) > 0; decoded = !decoded {
		size, n := binary.Uvarint(packed)
		if n <= 0 || size > uint64(len(packed[n:])) {
			return nil, errors.New("a stored list is cut short")
		}
		if piece := packed[n:][:size]; decoded {
			list = strict.AppendEncode(list, piece)
		} else {
			list = append(list, piece...)
		}
		packed = packed[n:][size:]
	}
	return list, nil
}

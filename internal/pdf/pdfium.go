package pdf

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"io"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/klippa-app/go-pdfium"
	"github.com/klippa-app/go-pdfium/enums"
	pdfiumerrors "github.com/klippa-app/go-pdfium/errors"
	"github.com/klippa-app/go-pdfium/references"
	"github.com/klippa-app/go-pdfium/requests"
	"github.com/klippa-app/go-pdfium/structs"
	"github.com/klippa-app/go-pdfium/webassembly"
	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"
	"github.com/tetratelabs/wazero/experimental"
)

// errNoPdfium is the machine's fault and not the file's.
var errNoPdfium = errors.New("pdfium does not start")

// viewer is pdfium, the engine of Chrome's PDF viewer, run as WebAssembly with no access to files.
type viewer struct{ pool pdfium.Pool }

// pdfiumLoader returns a function that starts pdfium on its first call, which takes seconds.
func pdfiumLoader(announce func()) func() (*viewer, error) {
	return sync.OnceValues(func() (*viewer, error) {
		announce()
		const memoryPages = 512 << 20 >> 16
		config := wazero.NewRuntimeConfig().WithMemoryLimitPages(memoryPages).
			WithCoreFeatures(api.CoreFeaturesV2 | experimental.CoreFeaturesExceptionHandling)
		if dir := os.Getenv(cacheVariable); dir != "" {
			if cache, err := wazero.NewCompilationCacheWithDir(filepath.Join(dir, "fjernprint")); err == nil {
				config = config.WithCompilationCache(cache)
			}
		}
		pool, err := webassembly.Init(webassembly.Config{
			MaxTotal: 1, RuntimeConfig: config, FSConfig: wazero.NewFSConfig(), Stdout: io.Discard, Stderr: io.Discard,
		})
		if err != nil {
			return nil, fmt.Errorf("%w: %w", errNoPdfium, err)
		}
		return &viewer{pool}, nil
	})
}

// with opens a file in an instance of its own. Whatever goes wrong after that is the file's fault.
func (v *viewer) with(file []byte, use func(pdfium.Pdfium, references.FPDF_DOCUMENT) error) error {
	instance, err := v.pool.GetInstance(time.Minute)
	if err != nil {
		return fmt.Errorf("%w: %w", errNoPdfium, err)
	}
	defer instance.Close()
	opened, err := instance.OpenDocument(&requests.OpenDocument{File: &file})
	if err == nil {
		err = use(instance, opened.Document)
	}
	_, explained := errors.AsType[*Unreadable](err)
	switch {
	case err == nil || explained:
		return err
	case errors.Is(err, pdfiumerrors.ErrPassword):
		return &Unreadable{"PDF-filen kræver en adgangskode"}
	case errors.Is(err, pdfiumerrors.ErrSecurity):
		return &Unreadable{"PDF-filen er beskyttet på en måde, som kræver et særligt program"}
	}
	return &Unreadable{damaged}
}

// repair writes a file anew as the viewer understands it: unencrypted, and with every field drawn.
func (v *viewer) repair(file []byte) ([]byte, error) {
	var repaired bytes.Buffer
	err := v.with(file, func(p pdfium.Pdfium, document references.FPDF_DOCUMENT) error {
		counted, err := p.FPDF_GetPageCount(&requests.FPDF_GetPageCount{Document: document})
		if err != nil {
			return err
		}
		if counted.PageCount > maxPages {
			return errTooManyPages
		}
		if err := drawFields(p, document, counted.PageCount); err != nil {
			return err
		}
		const removeSecurity = 4 // FPDF_REMOVE_SECURITY; the library's constant is an older, deprecated value
		_, err = p.FPDF_SaveAsCopy(&requests.FPDF_SaveAsCopy{Document: document, Flags: removeSecurity, FileWriter: &repaired})
		return err
	})
	return repaired.Bytes(), err
}

// draw renders the first page. The picture lies in pdfium's memory, and is gone when use returns.
func (v *viewer) draw(file []byte, dpi int, use func(image.Image) error) error {
	return v.with(file, func(p pdfium.Pdfium, document references.FPDF_DOCUMENT) error {
		page := requests.Page{ByIndex: &requests.PageByIndex{Document: document}}
		drawn, err := p.RenderPageInDPI(&requests.RenderPageInDPI{Page: page, DPI: dpi, RenderFlags: enums.FPDF_RENDER_FLAG_PRINTING})
		if err != nil {
			return err
		}
		defer drawn.Cleanup()
		return use(drawn.Result.RenderedImage)
	})
}

// drawFields loads each page as a form filler does, which makes pdfium generate missing appearances.
func drawFields(p pdfium.Pdfium, document references.FPDF_DOCUMENT, pages int) error {
	form, err := p.FPDFDOC_InitFormFillEnvironment(&requests.FPDFDOC_InitFormFillEnvironment{Document: document, FormFillInfo: structs.FPDF_FORMFILLINFO{
		FFI_Invalidate:         func(references.FPDF_PAGE, float64, float64, float64, float64) {},
		FFI_SetCursor:          func(enums.FXCT) {},
		FFI_SetTimer:           func(int, func(int)) int { return 0 },
		FFI_KillTimer:          func(int) {},
		FFI_GetLocalTime:       func() structs.FPDF_SYSTEMTIME { return structs.FPDF_SYSTEMTIME{} },
		FFI_GetPage:            func(references.FPDF_DOCUMENT, int) *references.FPDF_PAGE { return nil },
		FFI_GetRotation:        func(references.FPDF_PAGE) enums.FPDF_PAGE_ROTATION { return enums.FPDF_PAGE_ROTATION_NONE },
		FFI_ExecuteNamedAction: func(string) {},
	}})
	if err != nil {
		return err
	}
	for index := range pages {
		loaded, err := p.FPDF_LoadPage(&requests.FPDF_LoadPage{Document: document, Index: index})
		if err != nil {
			return err
		}
		page := requests.Page{ByReference: &loaded.Page}
		_, errLoad := p.FORM_OnAfterLoadPage(&requests.FORM_OnAfterLoadPage{Page: page, FormHandle: form.FormHandle})
		// Rendering, however small, is what generates the appearances of other annotations.
		_, errRender := p.RenderPageInPixels(&requests.RenderPageInPixels{Page: page, Width: 16, Height: 16, RenderFlags: enums.FPDF_RENDER_FLAG_ANNOT})
		_, errLeave := p.FORM_OnBeforeClosePage(&requests.FORM_OnBeforeClosePage{Page: page, FormHandle: form.FormHandle})
		_, errClose := p.FPDF_ClosePage(&requests.FPDF_ClosePage{Page: loaded.Page})
		if err := errors.Join(errLoad, errRender, errLeave, errClose); err != nil {
			return err
		}
	}
	_, err = p.FPDFDOC_ExitFormFillEnvironment(&requests.FPDFDOC_ExitFormFillEnvironment{FormHandle: form.FormHandle})
	return err
}

package report

import (
	"context"
	"image/color"
	"image/png"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestRendersInChromium(t *testing.T) {
	if testing.Short() {
		t.Skip("starts a browser")
	}
	browser, err := exec.LookPath("chromium")
	if err != nil {
		t.Skip("chromium is not installed")
	}
	p := kinds["curve"].page()
	p.rename("<!--") // Unescaped, it would hide the page.
	html, _ := render(t, p)
	dir := t.TempDir()
	file, shot := filepath.Join(dir, "report.html"), filepath.Join(dir, "report.png")
	require.NoError(t, os.WriteFile(file, []byte(html), 0o666))

	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	defer cancel()
	out, err := exec.CommandContext(ctx, browser, "--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking",
		"--disable-component-update", "--user-data-dir="+filepath.Join(dir, "profile"), "--window-size=1000,3000", "--screenshot="+shot, file).CombinedOutput()
	require.NoError(t, err, "%s", out)
	f, err := os.Open(shot)
	require.NoError(t, err)
	defer f.Close()
	img, err := png.Decode(f)
	require.NoError(t, err)

	pixels := map[color.Color]int{}
	for y := range img.Bounds().Dy() {
		for x := range img.Bounds().Dx() {
			pixels[color.RGBAModel.Convert(img.At(x, y))]++
		}
	}
	assert.Greater(t, pixels[color.RGBA{0x1f, 0x5f, 0xa8, 0xff}], 1000, "the curves")
	assert.Greater(t, pixels[color.RGBA{0xd1, 0x49, 0x5b, 0xff}], 50, "the marks of the choices")
	assert.Greater(t, pixels[color.RGBA{0xfd, 0xf7, 0xe8, 0xff}], 10000, "the warnings' background, from the style sheet")
}

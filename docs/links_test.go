package docs_test

import (
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var (
	link        = regexp.MustCompile(`\]\(([^)\s:]+)\)`) // a relative one, which has no colon
	heading     = regexp.MustCompile(`(?m)^#+ (.*)$`)
	punctuation = regexp.MustCompile(`[^\pL\pM\pN _-]`)
)

// pages returns the pages under docs, named from the repository's root.
func pages(t *testing.T) []string {
	names, err := filepath.Glob("*.md")
	require.NoError(t, err)
	require.NotEmpty(t, names)
	for i, name := range names {
		names[i] = "docs/" + name
	}
	return names
}

// prose returns a page without its fenced blocks.
func prose(t *testing.T, page string) string { return fence.ReplaceAllString(read(t, page), "") }

// anchors returns the names by which a page's headings are linked to.
func anchors(t *testing.T, page string) (names []string) {
	for _, h := range heading.FindAllStringSubmatch(prose(t, page), -1) {
		names = append(names, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(h[1]), ""), " ", "-"))
	}
	return names
}

func TestLinksResolve(t *testing.T) {
	for _, page := range append(pages(t), "README.md", "examples/README.md") {
		for _, l := range link.FindAllStringSubmatch(prose(t, page), -1) {
			name, anchor, _ := strings.Cut(l[1], "#")
			target := page
			if name != "" {
				target = path.Join(path.Dir(page), name)
			}
			_, err := os.Stat(filepath.Join("..", target))
			if assert.NoError(t, err, "a link in %s", page) && anchor != "" {
				assert.Contains(t, anchors(t, target), anchor, "%s links to %s", page, l[1])
			}
		}
	}
}

func TestReadmeListsEveryPage(t *testing.T) {
	readme := read(t, "README.md")
	for _, page := range pages(t) {
		row := "\n| [" + path.Base(page) + "](" + page + ") |"
		assert.True(t, strings.Contains(readme, row), "the README's table lacks %s", page)
	}
}

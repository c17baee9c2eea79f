// Package docs_test checks the manual.
package docs_test

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

var (
	codeBlock   = regexp.MustCompile("(?ms)^ *```.*?^ *```")
	codeSpan    = regexp.MustCompile("`[^`\n]*`")
	link        = regexp.MustCompile(`\]\(([^)\s]+)\)`)
	heading     = regexp.MustCompile(`(?m)^#+ (.*)$`)
	punctuation = regexp.MustCompile(`[^\pL\pN _-]`)
)

// readProse returns a page without its code blocks, whose comments would look like headings.
func readProse(files fs.FS, page string) (string, error) {
	text, err := fs.ReadFile(files, page)
	return codeBlock.ReplaceAllString(string(text), ""), err
}

// anchors names a page's headings as GitHub does.
func anchors(prose string) []string {
	var names []string
	seen := map[string]int{}
	for _, match := range heading.FindAllStringSubmatch(prose, -1) {
		name := strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-")
		repeats := seen[name]
		seen[name]++
		if repeats > 0 {
			name = fmt.Sprintf("%s-%d", name, repeats)
		}
		names = append(names, name)
	}
	return names
}

func resolves(files fs.FS, page, target string) bool {
	file, anchor, hasAnchor := strings.Cut(target, "#")
	if file != "" {
		page = path.Join(path.Dir(page), file)
	}
	if !hasAnchor {
		_, err := fs.Stat(files, page)
		return err == nil
	}
	prose, err := readProse(files, page)
	return err == nil && slices.Contains(anchors(prose), anchor)
}

// brokenLinks returns the relative links of a page that lead to no file or no heading.
func brokenLinks(t *testing.T, files fs.FS, page string) []string {
	t.Helper()
	prose, err := readProse(files, page)
	if err != nil {
		t.Fatal(err)
	}
	var broken []string
	for _, match := range link.FindAllStringSubmatch(codeSpan.ReplaceAllString(prose, ""), -1) {
		target := match[1]
		if !strings.Contains(target, "://") && !resolves(files, page, target) {
			broken = append(broken, target)
		}
	}
	return broken
}

func TestEveryLinkResolves(t *testing.T) {
	project := os.DirFS("../../..")
	pages := []string{"README.md"}
	err := fs.WalkDir(project, "docs", func(name string, _ fs.DirEntry, err error) error {
		if path.Ext(name) == ".md" {
			pages = append(pages, name)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, page := range pages {
		for _, target := range brokenLinks(t, project, page) {
			t.Errorf("%s: broken link to %s", page, target)
		}
	}
}

func TestBrokenLinksAreFound(t *testing.T) {
	files := fstest.MapFS{
		"a.md": {Data: []byte("# Does it fit?\n## report.json\n## report.json\n```sh\n# comment\n```\n")},
		"docs/b.md": {Data: []byte("# Top\n" +
			"[good](#top) [good](../a.md#does-it-fit) [good](../a.md#reportjson-1) [good](https://example.com)\n" +
			"`code[0](x)` [bad](a.md) [bad](#bottom) [bad](../a.md#comment)\n")},
	}
	want := []string{"a.md", "#bottom", "../a.md#comment"}
	got := brokenLinks(t, files, "docs/b.md")
	if !slices.Equal(got, want) {
		t.Errorf("broken links are %q, want %q", got, want)
	}
}

package internal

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
	codeBlockPattern = regexp.MustCompile("(?ms)^```.*?^```")
	codeSpanPattern  = regexp.MustCompile("`[^`]*`")
	linkPattern      = regexp.MustCompile(`(?:\]\(|<img src=")([^)"\s]+)`)
	headingPattern   = regexp.MustCompile(`(?m)^#+ (.+)$`)
	// punctuationPattern matches the characters that GitHub drops when it turns a heading into an anchor.
	punctuationPattern = regexp.MustCompile(`[^\pL\pN _-]`)
)

// readProse returns a Markdown file without its code blocks.
func readProse(files fs.FS, name string) (string, error) {
	content, err := fs.ReadFile(files, name)
	return codeBlockPattern.ReplaceAllString(string(content), ""), err
}

// linkResolves reports whether a relative link on a page leads to a file and, if it has an anchor, to a heading.
func linkResolves(files fs.FS, page, link string) bool {
	file, anchor, hasAnchor := strings.Cut(link, "#")
	target := page
	if file != "" {
		target = path.Join(path.Dir(page), file)
	}
	if !hasAnchor {
		_, err := fs.Stat(files, target)
		return err == nil
	}
	prose, err := readProse(files, target)
	return err == nil && slices.ContainsFunc(headingPattern.FindAllStringSubmatch(prose, -1), func(heading []string) bool {
		words := punctuationPattern.ReplaceAllString(strings.ToLower(heading[1]), "")
		return strings.ReplaceAll(words, " ", "-") == anchor
	})
}

// checkLinks counts the relative links in all Markdown files, and lists the broken ones as "page: link".
func checkLinks(files fs.FS) (count int, broken []string, err error) {
	err = fs.WalkDir(files, ".", func(page string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		// Hidden folders hold downloads, and the other two hold output.
		if entry.IsDir() && page != "." && (strings.HasPrefix(entry.Name(), ".") || page == "dist" || page == "runs") {
			return fs.SkipDir
		}
		if path.Ext(page) != ".md" {
			return nil
		}
		prose, err := readProse(files, page)
		if err != nil {
			return err
		}
		for _, match := range linkPattern.FindAllStringSubmatch(codeSpanPattern.ReplaceAllString(prose, ""), -1) {
			link := match[1]
			if strings.Contains(link, ":") { // an absolute URL
				continue
			}
			count++
			if !linkResolves(files, page, link) {
				broken = append(broken, fmt.Sprintf("%s: %s", page, link))
			}
		}
		return nil
	})
	return count, broken, err
}

func TestMarkdownLinksResolve(t *testing.T) {
	count, broken, err := checkLinks(os.DirFS(".."))
	if err != nil || count == 0 {
		t.Fatalf("%d links seen, error %v", count, err)
	}
	for _, link := range broken {
		t.Errorf("broken link in %s", link)
	}
}

func TestLinkCheckFindsMissingFilesAndHeadings(t *testing.T) {
	files := fstest.MapFS{
		"a.md": {Data: []byte("# Top\n[ok](#top) [ok](docs/b.md#summaryjson-fields) [ok](https://example.org) `[ok](code)`\n" +
			"[bad](c.md) [bad](docs/b.md#comment) <img src=\"d.png\">\n")},
		"docs/b.md": {Data: []byte("## `summary.json` fields\n[ok](../a.md)\n```sh\n# comment\n```\n")},
	}
	want := []string{"a.md: c.md", "a.md: docs/b.md#comment", "a.md: d.png"}
	_, broken, err := checkLinks(files)
	if err != nil || !slices.Equal(broken, want) {
		t.Errorf("got %q, error %v; want %q", broken, err, want)
	}
}

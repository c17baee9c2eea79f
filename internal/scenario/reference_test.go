package scenario

import (
	"cmp"
	"flag"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"cranemu/internal/sys/textfile"
)

var update = flag.Bool("update", false, "rewrite the reference in docs/reference/scenario.md")

const (
	referencePath = "../../docs/reference/scenario.md"
	referenceMark = "go test ./internal/scenario -update -->\n"
)

func reference() string {
	var page strings.Builder
	page.WriteString("\n## Keys\n")
	defaults := Default()
	for i := range keys {
		k := &keys[i]
		if section := sectionOf(k.name); i == 0 || section != sectionOf(keys[i-1].name) {
			fmt.Fprintf(&page, "\n### %s\n\n| Key | Default | Values | Meaning |\n|---|---|---|---|\n",
				cmp.Or(section, "Top level"))
		}
		fallback, meaning := "`"+k.defaultSpelled(defaults)+"`", k.doc
		if k.fallback.derive != nil {
			fallback = k.fallback.text
		}
		if forNR, differs := nrDefaults[k.name]; differs {
			fallback += ". In NR: " + forNR.text
		}
		if k.scope != once {
			meaning += " (*" + scopeNames[k.scope] + "*)"
		}
		fmt.Fprintf(&page, "| `%s` | %s | %s | %s |\n", k.name, fallback, k.allowed, meaning)
	}
	page.WriteString("\n## Limits on size\n\n| What | Counted as | Limit |\n|---|---|---|\n")
	for _, size := range sizes {
		fmt.Fprintf(&page, "| %s | %s | %d |\n", size.what, size.formula, size.most)
	}
	fmt.Fprintf(&page, "| bytes in a file | | %d |\n| bytes in a text value | | %d |\n", maxFileSize, maxText)
	fmt.Fprintf(&page, "| keys in a file | each word of a dotted key | %d |\n", textfile.MaxTOMLKeys)
	return page.String()
}

func sectionOf(name string) string {
	section, _ := splitName(name)
	return section
}

func TestReferenceMatchesTheKeys(t *testing.T) {
	page := readFile(t, referencePath)
	head, _, found := strings.Cut(page, referenceMark)
	want := head + referenceMark + reference()
	switch {
	case !found:
		t.Fatalf("%s has lost the comment that ends in %q", referencePath, referenceMark)
	case *update:
		if err := os.WriteFile(referencePath, []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	case page != want:
		t.Error("docs/reference/scenario.md is out of date; run: go test ./internal/scenario -update")
	}
}

func TestExamplesInTheReferenceLoad(t *testing.T) {
	page := readFile(t, referencePath)
	files := regexp.MustCompile("(?s)```toml\n(.*?)```").FindAllStringSubmatch(page, -1)
	sets := regexp.MustCompile(`(?m)^--set '?(.*?)'?$`).FindAllStringSubmatch(page, -1)
	if len(files) == 0 || len(sets) == 0 {
		t.Fatal("found no examples")
	}
	for _, file := range files {
		mustLoadText(t, file[1])
	}
	for _, set := range sets {
		mustSet(t, set[1])
	}
}

func TestTemplate(t *testing.T) {
	template := Template()
	requireSame(t, mustLoadText(t, template), Default())

	everyKey := mustLoadText(t, regexp.MustCompile(`(?m)^# (\w+ = )`).ReplaceAllString(template, "$1"))
	requireSame(t, everyKey, Default())
	for _, k := range keys {
		if !everyKey.Stated(k.name) {
			t.Errorf("the template lacks %s", k.name)
		}
	}

	examples := mustLoadText(t, regexp.MustCompile(`(?m)^## (\[|\w+ = )`).ReplaceAllString(template, "$1"))
	rrh := examples.RRHs[2]
	if len(examples.Cell.Events) != 1 || len(rrh.Uplink.Script) != 1 || rrh.Uplink.Capacity != 32e6 {
		t.Errorf("the template's examples give %+v", examples)
	}
}

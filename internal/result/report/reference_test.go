package report_test

import (
	"os"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"cranemu/internal/result/report"
	"cranemu/internal/study/sim"
)

// collect adds the path of each field. A type that has been seen elsewhere is described there.
func collect(t reflect.Type, path string, seen map[reflect.Type]bool, paths map[string]bool) {
	switch {
	case t.Kind() == reflect.Pointer:
		collect(t.Elem(), path, seen, paths)
	case t.Kind() == reflect.Slice:
		collect(t.Elem(), path+"[]", seen, paths)
	case t.Kind() == reflect.Struct && !seen[t]:
		seen[t] = true
		for field := range t.Fields() {
			name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
			if field.Anonymous {
				collect(field.Type, path, seen, paths)
			} else if field.IsExported() && name != "-" {
				name = strings.TrimPrefix(path+"."+name, ".")
				paths[name] = true
				collect(field.Type, name, seen, paths)
			}
		}
	}
}

func TestTheReferenceHasEveryField(t *testing.T) {
	fields, seen := map[string]bool{}, map[reflect.Type]bool{}
	collect(reflect.TypeFor[report.Report](), "", seen, fields)
	collect(reflect.TypeFor[sim.Report](), "", seen, fields)

	page, err := os.ReadFile("../../../docs/reference/report.md")
	if err != nil {
		t.Fatal(err)
	}
	_, section, _ := strings.Cut(string(page), "\n## report.json\n")
	section, _, _ = strings.Cut(section, "\n## ")
	for _, cell := range regexp.MustCompile("(?m)^\\| `(.*?)` \\|").FindAllStringSubmatch(section, -1) {
		for name := range strings.SplitSeq(cell[1], "`, `") {
			if !fields[name] {
				t.Errorf("docs/reference/report.md has %s twice, or the code lacks it", name)
			}
			delete(fields, name)
		}
	}
	for name := range fields {
		t.Errorf("docs/reference/report.md lacks %s", name)
	}
}

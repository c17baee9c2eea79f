package layers

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"
)

const (
	module = "cranemu"
	root   = "../../.."
)

// tree maps each package's folder to the folders that its product code imports, on any platform.
// The root package is ".".
type tree map[string][]string

// folderOf returns the folder of an import path, if that lies in the module.
func folderOf(importPath string) (folder string, ours bool) {
	if importPath == module {
		return ".", true
	}
	return strings.CutPrefix(importPath, module+"/")
}

// readTree reads the files itself, so that `go test` runs again when one of them changes.
func readTree(t *testing.T) tree {
	t.Helper()
	packages := tree{}
	err := fs.WalkDir(os.DirFS(root), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && name != "." && outsideTheModule(name):
			return fs.SkipDir
		case strings.HasSuffix(name, ".go") && !strings.HasSuffix(name, "_test.go"):
			return packages.addFile(name)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return packages
}

func outsideTheModule(folder string) bool {
	name := path.Base(folder)
	_, err := os.Stat(path.Join(root, folder, "go.mod"))
	return err == nil || name == "testdata" || name[0] == '.' || name[0] == '_'
}

func (packages tree) addFile(name string) error {
	file, err := parser.ParseFile(token.NewFileSet(), path.Join(root, name), nil, parser.ImportsOnly)
	if err != nil {
		return err
	}
	imports := packages[path.Dir(name)]
	for _, spec := range file.Imports {
		importPath, err := strconv.Unquote(spec.Path.Value)
		if err != nil {
			return err
		}
		if folder, ours := folderOf(importPath); ours && !slices.Contains(imports, folder) {
			imports = append(imports, folder)
		}
	}
	packages[path.Dir(name)] = imports
	return nil
}

// within reports whether folder is top, or lies below it.
func within(folder, top string) bool { return folder == top || strings.HasPrefix(folder, top+"/") }

// route returns a shortest chain of imports from a package to one within target, or nil.
func (packages tree) route(from, target string) []string {
	seen := map[string]bool{}
	for queue := [][]string{{from}}; len(queue) > 0; queue = queue[1:] {
		chain := queue[0]
		last := chain[len(chain)-1]
		if within(last, target) {
			return chain
		}
		for _, next := range packages[last] {
			if !seen[next] {
				seen[next] = true
				queue = append(queue, append(slices.Clone(chain), next))
			}
		}
	}
	return nil
}

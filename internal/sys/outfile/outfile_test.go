package outfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func text(content string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, content)
		return err
	}
}

// requireOnly checks that a file holds want, and that nothing else is in its folder.
func requireOnly(t *testing.T, path, want string) {
	t.Helper()
	got, err := os.ReadFile(path)
	if all, _ := os.ReadDir(filepath.Dir(path)); err != nil || string(got) != want || len(all) != 1 {
		t.Errorf("the file holds %.20q (%v), want %.20q; the folder holds %v", got, err, want, all)
	}
}

func TestAFileAppearsOnlyAtCommit(t *testing.T) {
	path := filepath.Join(t.TempDir(), "new", "folder", strings.Repeat("n", 250))
	file, err := Create(path)
	must(t, err)
	long := strings.Repeat("x", 3*file.Size())
	must(t, text(long)(file))
	if _, err := os.Stat(path); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("before Commit: %v", err)
	}
	must(t, file.Commit())
	file.Discard()
	requireOnly(t, path, long)
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) {
	return 0, &os.PathError{Op: "write", Path: "stand-in", Err: syscall.ENOSPC}
}

func TestAFailedWriteKeepsTheEarlierFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "report.json")
	must(t, Write(path, text("earlier")))
	for name, fill := range map[string]func(io.Writer) error{
		"fill fails": func(w io.Writer) error { return errors.Join(text("half")(w), syscall.ENOSPC) },
		"the disk fails": func(w io.Writer) error {
			w.(*File).Reset(fullDisk{})
			return text("half")(w)
		},
	} {
		if err := Write(path, fill); err == nil || err.Error() != "cannot write "+path+": no space left on device" {
			t.Errorf("%s: %v", name, err)
		}
		requireOnly(t, path, "earlier")
	}
	must(t, Write(path, text("later")))
	requireOnly(t, path, "later")
}

func TestRefuseWantsForceForWhateverExists(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, errors.Join(os.WriteFile("file", nil, 0o644), os.Mkdir("folder", 0o755), os.Symlink("nowhere", "link")))
	for _, name := range []string{"file", "folder", "link"} {
		if err := Refuse(false, "absent", name); !errors.Is(err, ErrExists) || !strings.HasPrefix(err.Error(), name) {
			t.Errorf("%s: %v", name, err)
		}
		must(t, Refuse(true, name))
	}
	must(t, Refuse(false, "absent"))
}

func TestOnlyAPlainFileIsReplaced(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, errors.Join(syscall.Mkfifo("pipe", 0o644), os.Mkdir("folder", 0o755)))
	for _, name := range []string{"pipe", "folder"} {
		if err := Write(name, text("x")); err == nil || !strings.Contains(err.Error(), name+": it is not a plain file") {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestPermissionsFollowTheUmask(t *testing.T) {
	for umask, want := range map[int]os.FileMode{0o077: 0o600, 0o022: 0o644, 0o002: 0o664} {
		path := filepath.Join(t.TempDir(), "report.json")
		before := syscall.Umask(umask)
		err := Write(path, text("x"))
		syscall.Umask(before)
		must(t, err)
		info, err := os.Stat(path)
		must(t, err)
		if info.Mode() != want {
			t.Errorf("a umask of %03o gives %v", umask, info.Mode())
		}
	}
}

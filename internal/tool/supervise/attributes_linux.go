package supervise

import "syscall"

// childAttributes keep the terminal's Ctrl-C from the children, so that they stop in order.
// The kernel ends them with the parent, even those too stopped or busy to notice their input close.
func childAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}

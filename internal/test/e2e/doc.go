// Package e2e tests the built program as users run it: real processes and real sockets.
package e2e

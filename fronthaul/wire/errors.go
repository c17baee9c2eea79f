package wire

import "errors"

// ErrMalformed matches every error that says a message is none of ours, or is damaged.
var ErrMalformed = errors.New("malformed message")

// malformed names the check that failed. It is a constant, since the slot path must not allocate.
type malformed string

func (m malformed) Error() string      { return "malformed message: " + string(m) }
func (malformed) Is(target error) bool { return target == ErrMalformed }

const (
	errTruncated      malformed = "it ends within a field"
	errTrailingBytes  malformed = "bytes follow its last field"
	errMessageType    malformed = "the eCPRI message type is not one that a node takes"
	errFlow           malformed = "the PC_ID is not cranemu's"
	errVersion        malformed = "the payload's version is not 1"
	errKind           malformed = "the payload's kind is unknown"
	errLabel          malformed = "a subframe has no such slot at this spacing"
	errEmptyFragment  malformed = "a fragment has no data"
	errFragmentRange  malformed = "a fragment reaches past the end of its record"
	errWidth          malformed = "a width is not from 1 to 16 bits"
	errSectionStart   malformed = "a section starts within a group of 4 samples"
	errTooManyStreams malformed = "it has more streams than the scenario"
	errFilterColumns  malformed = "the filter does not have a column for each stream"
	errPlanPhases     malformed = "a plan names the initial phases, whose id is left out"
	errUnit           malformed = "a stream's unit is negative, too large or not a number"
	errLinkBits       malformed = "the link bits are announced, but 0"
	errPhaseCount     malformed = "the number of phases is not the array's"
	errPhaseBits      malformed = "the phases' resolution is not from 1 to 16 bits"
	errGrant          malformed = "a grant's MCS is above 31, or its redundancy version above 3"
	errUserCount      malformed = "the command is not for the scenario's number of users"
)

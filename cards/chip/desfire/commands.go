package desfire

import (
	"cmp"
	"fmt"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso14443"
)

// This file lists the native commands: how the card executes each, and how a log or a timing model sees it.

// command describes a native command.
type command struct {
	run func(c *Chip, data []byte) status // nil for authentication, which has frames of its own
	// The data has size bytes, and up to optional more.
	size, optional int
	// protected is set if the data can be MACed or enciphered. Then size is that of the plain header, and run checks the
	// rest with [Chip.receive].
	protected bool
	step      cards.Step
	meaning   string
	namesFile bool // the data starts with a file number, which follows the meaning
	holdsKey  bool
}

var commands = [256]*command{
	cmdAuthenticate:    {step: cards.StepAuthenticate, meaning: "authenticate"},
	cmdAuthenticateISO: {step: cards.StepAuthenticate, meaning: "authenticate with triple DES"},
	cmdAuthenticateDES: {step: cards.StepAuthenticate, meaning: "authenticate with legacy DES"},
	moreFrames:         {step: cards.StepOther, meaning: "next frame"},

	cmdKeySettings: {run: (*Chip).keySettings, step: cards.StepOther, meaning: "ask for the key settings"},
	cmdKeyVersion:  {run: (*Chip).getKeyVersion, size: 1, step: cards.StepOther, meaning: "ask a key's version"},
	cmdChangeKeySettings: {
		run: (*Chip).changeKeySettings, protected: true, step: cards.StepWrite, meaning: "change the key settings",
	},
	cmdChangeKey: {
		run: (*Chip).changeKey, size: 1, protected: true, step: cards.StepWrite, meaning: "change a key", holdsKey: true,
	},
	cmdSetConfiguration: {
		run: (*Chip).setConfiguration, size: 1, protected: true, step: cards.StepWrite, meaning: "configure the card",
		holdsKey: true,
	},

	cmdVersion:    {run: (*Chip).version, step: cards.StepOther, meaning: "ask for the version"},
	cmdFreeMemory: {run: (*Chip).freeMemory, step: cards.StepOther, meaning: "ask for the free memory"},
	cmdCardUID:    {run: (*Chip).cardUID, step: cards.StepOther, meaning: "ask the card for the UID"},
	cmdSelect: {
		run: (*Chip).selectApplication, size: 3, step: cards.StepSelect, meaning: "select the application",
	},
	cmdListApplications: {run: (*Chip).listApplications, step: cards.StepOther, meaning: "list the applications"},
	cmdListNames:        {run: (*Chip).listNames, step: cards.StepOther, meaning: "list the DF names"},
	cmdErase:            {run: (*Chip).erase, step: cards.StepWrite, meaning: "erase the card"},
	cmdCreateApplication: {
		run: (*Chip).createApplication, size: 5, optional: isoIDBytes + maxNameBytes, step: cards.StepWrite,
		meaning: "create the application",
	},
	cmdDeleteApplication: {run: (*Chip).deleteApplication, size: 3, step: cards.StepWrite, meaning: "delete an application"},

	cmdListFiles:    {run: (*Chip).listFiles, step: cards.StepOther, meaning: "list the files"},
	cmdListISOFiles: {run: (*Chip).listISOFiles, step: cards.StepOther, meaning: "list the ISO file identifiers"},
	cmdFileSettings: {run: (*Chip).fileSettings, size: 1, step: cards.StepOther, meaning: "ask for a file's settings"},
	cmdChangeFileSettings: {
		run: (*Chip).changeFileSettings, size: 1, protected: true, step: cards.StepWrite, meaning: "change a file's settings",
	},
	cmdCreateStandard: fileCreation(standardFile, "create a file"),
	cmdCreateBackup:   fileCreation(backupFile, "create a backup file"),
	cmdCreateValue:    fileCreation(valueFile, "create a value file"),
	cmdCreateLinear:   fileCreation(linearFile, "create a linear record file"),
	cmdCreateCyclic:   fileCreation(cyclicFile, "create a cyclic record file"),
	cmdDeleteFile:     {run: (*Chip).deleteFile, size: 1, step: cards.StepWrite, meaning: "delete a file"},

	cmdRead:          fileRead((*Chip).read, extentBytes, "read"),
	cmdValue:         fileRead((*Chip).value, 1, "read the value of"),
	cmdReadRecords:   fileRead((*Chip).readRecords, extentBytes, "read records of"),
	cmdWrite:         fileWrite((*Chip).write, extentBytes, "write"),
	cmdCredit:        fileWrite((*Chip).changeValue, 1, "credit"),
	cmdDebit:         fileWrite((*Chip).changeValue, 1, "debit"),
	cmdLimitedCredit: fileWrite((*Chip).changeValue, 1, "give limited credit to"),
	cmdWriteRecord:   fileWrite((*Chip).writeRecord, extentBytes, "write a record to"),
	cmdClearRecords:  {run: (*Chip).clearRecords, size: 1, step: cards.StepWrite, meaning: "clear", namesFile: true},
	cmdCommit:        {run: (*Chip).commit, step: cards.StepCommit, meaning: "commit"},
	cmdAbort:         {run: (*Chip).abort, step: cards.StepOther, meaning: "abort"},
}

func fileCreation(kind fileType, meaning string) *command {
	run := func(c *Chip, data []byte) status { return c.createFile(kind, data) }
	return &command{run: run, size: 1, optional: frameBytes, step: cards.StepWrite, meaning: meaning}
}

func fileRead(run func(*Chip, []byte) status, size int, verb string) *command {
	return &command{run: run, size: size, step: cards.StepRead, meaning: verb, namesFile: true}
}

func fileWrite(run func(*Chip, []byte) status, headerBytes int, verb string) *command {
	return &command{run: run, size: headerBytes, protected: true, step: cards.StepWrite, meaning: verb, namesFile: true}
}

// execute runs the command in progress, and leaves the response's data in c.outbound.
func (c *Chip) execute(data []byte) status {
	known := commands[c.code]
	switch {
	case known == nil || known.run == nil:
		return statusUnknownCommand
	case len(data) < known.size, !known.protected && len(data) > known.size+known.optional:
		return statusLength
	case !known.protected && c.chained():
		c.chainCMAC([]byte{c.code}, data)
	}
	return known.run(c, data)
}

// IsWrapped reports whether a command is a native DESFire command wrapped in an APDU.
func IsWrapped(command []byte) bool { return cards.HeaderOf(command)[0] == classWrapped }

// unwrap returns the code of a native command, wrapped or not, and all that follows its header. Anything else gives a
// code that no command has.
func unwrap(command []byte) (code byte, data []byte) {
	switch {
	case len(command) > 1 && command[0] == classWrapped:
		return command[1], command[min(len(command), apduHeaderBytes+1):]
	case len(command) > 0:
		return command[0], command[1:]
	}
	return 0, nil
}

// authenticates reports whether a code starts or continues an authentication.
func authenticates(previous cards.Header, code byte) bool {
	if code == moreFrames {
		code, _ = unwrap(previous[:])
	}
	return isAuthentication(code)
}

// Work implements [iso14443.WorkFunc]. All the pages of a write are attributed to its first frame.
func Work(previous cards.Header, command []byte) (pages int, authentication bool) {
	code, data := unwrap(command)
	switch code {
	case cmdWrite, cmdWriteRecord:
		if len(data) >= extentBytes {
			return iso14443.Pages(read24(data[1:])%iso14443.PageBytes + read24(data[4:])), false
		}
	case cmdCommit, cmdCredit, cmdDebit, cmdLimitedCredit:
		return 1, false
	}
	return 0, authenticates(previous, code)
}

// StepOf classifies a command, given the header of the previous command.
func StepOf(previous cards.Header, command []byte) cards.Step {
	switch code, data := unwrap(command); {
	case iso14443.IsReaderCommand(command):
		return cards.StepAskReader
	case authenticates(previous, code):
		return cards.StepAuthenticate
	case code == moreFrames && len(data) > 0:
		return cards.StepWriteMore
	case code == moreFrames:
		return cards.StepReadMore
	case code == classISO:
		return cmp.Or(isoCommands[cards.HeaderOf(command)[1]].step, cards.StepOther)
	case commands[code] != nil:
		return commands[code].step
	}
	return cards.StepOther
}

// Explain describes a command in words. The use function says what the caller keeps in a file. The last keyBytes
// bytes of the command may hold keys and should not be shown.
func Explain(command []byte, use func(file byte) string) (meaning string, keyBytes int) {
	code, data := unwrap(command)
	iso, isISO := isoCommands[cards.HeaderOf(command)[1]]
	switch known := commands[code]; {
	case iso14443.IsReaderCommand(command):
		return iso14443.ExplainReaderCommand(command), 0
	case code == classISO && isISO:
		return iso.meaning, 0
	case known == nil, known.namesFile && len(data) == 0:
		return "unknown", len(data)
	case known.namesFile:
		return fmt.Sprintf("%s file %d (%s)", known.meaning, data[0], use(data[0])), 0
	case known.holdsKey:
		return known.meaning, len(data)
	default:
		return known.meaning, 0
	}
}

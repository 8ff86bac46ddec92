"""Hold a program and all that it starts in a Windows job object, which can be ended as one."""

import ctypes
import subprocess
import sys
import weakref
from ctypes import wintypes
from pathlib import Path

assert sys.platform == "win32"

_SUSPENDED, _ALL_ACCESS = 0x4, 0x1F0FFF
_BREAKAWAY_OK, _KILL_ON_JOB_CLOSE = 0x800, 0x2000
# JOBOBJECT_EXTENDED_LIMIT_INFORMATION and JOBOBJECT_BASIC_ACCOUNTING_INFORMATION: class, words, and our word's index.
_LIMITS, _LIMITS_WORDS, _FLAGS_AT = 9, 36 if sys.maxsize > 2**32 else 28, 4
_ACCOUNTS, _ACCOUNTS_WORDS, _ACTIVE_AT = 1, 12, 10

_kernel, _native = ctypes.WinDLL("kernel32", use_last_error=True), ctypes.WinDLL("ntdll")
_kernel.CreateJobObjectW.restype = _kernel.OpenProcess.restype = wintypes.HANDLE


class InJob(subprocess.Popen[bytes]):
    """The program waits until it is in the job, so that nothing that it starts can be outside."""

    def __init__(self, line: str, folder: Path, output: int, *, ends_with_us: bool) -> None:
        flags = subprocess.CREATE_NEW_PROCESS_GROUP | _SUSPENDED
        super().__init__(line, cwd=folder, stdin=subprocess.DEVNULL, stdout=output, stderr=output, creationflags=flags)
        try:
            self._job = self._own(_kernel.CreateJobObjectW(None, None))
            limits = (wintypes.DWORD * _LIMITS_WORDS)()
            limits[_FLAGS_AT] = _BREAKAWAY_OK | _KILL_ON_JOB_CLOSE * ends_with_us
            _checked(_kernel.SetInformationJobObject(self._job, _LIMITS, limits, ctypes.sizeof(limits)))
            process = self._own(_kernel.OpenProcess(_ALL_ACCESS, False, self.pid))
            _checked(_kernel.AssignProcessToJobObject(self._job, process))
            _checked(not _native.NtResumeProcess(process))
        except BaseException:
            self.kill()
            raise

    def kill_all(self) -> None:
        _checked(_kernel.TerminateJobObject(self._job, 1))

    def any_left(self) -> bool:
        accounts = (wintypes.DWORD * _ACCOUNTS_WORDS)()
        _checked(_kernel.QueryInformationJobObject(self._job, _ACCOUNTS, accounts, ctypes.sizeof(accounts), None))
        return self.poll() is None or bool(accounts[_ACTIVE_AT])

    def _own(self, value: int | None) -> wintypes.HANDLE:
        _checked(value)
        weakref.finalize(self, _kernel.CloseHandle, handle := wintypes.HANDLE(value)).atexit = False
        return handle


def _checked(result: object) -> None:
    if not result:
        raise ctypes.WinError(ctypes.get_last_error())

@echo off
rem A double-click sets up what is needed, and opens the workbench in the browser.
setlocal
set python=py -3
%python% -c "import tomllib" >nul 2>nul
if errorlevel 1 set python=python
%python% -c "import tomllib" >nul 2>nul
if errorlevel 1 goto missing
%python% "%~dp0dev.py" rfverdict open "%USERPROFILE%\Documents\rfverdict jobs"
if errorlevel 1 pause
exit /b

:missing
echo rfverdict needs Python 3.11 or later. Install it from python.org, and double-click this file again.
pause
exit /b 2

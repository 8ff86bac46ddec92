@echo off
rem A double-click sets up what is needed, and opens the workbench in the browser.
py -3 "%~dp0dev.py" rfverdict open "%USERPROFILE%\Documents\rfverdict jobs"
if errorlevel 1 pause

@echo off
rem The Makefile's `demo` and `test` for Windows. Each makes a virtual environment of its own.
setlocal
cd /d "%~dp0"
if not defined PYTHON set PYTHON=python

if "%~1"=="demo" goto demo
if "%~1"=="test" goto test
echo .\make demo    run the rules in corpora\ over their documents
echo .\make test    run the tests
exit /b 2

:demo
call :install .venv-demo "."
if errorlevel 1 exit /b 1
set RUN=.venv-demo\Scripts\python -m fcspan run
%RUN% corpora/tickets/rules.fcd corpora/tickets/tickets.csv
if errorlevel 1 exit /b 1
%RUN% corpora/source/rules.fcd corpora/source/*.js
if errorlevel 1 exit /b 1
%RUN% corpora/notes/rules.fcd corpora/notes/notes.jsonl --table Drugs=corpora/notes/drugs.csv
if errorlevel 1 exit /b 1
%RUN% corpora/logs/rules.fcd corpora/logs/auth.log
exit /b %errorlevel%

:test
call :install .venv-test ".[test]"
if errorlevel 1 exit /b 1
rem The tests read their files as UTF-8.
set PYTHONUTF8=1
.venv-test\Scripts\python -m pytest -q -n auto
exit /b %errorlevel%

:install
if not exist %1\Scripts\python.exe "%PYTHON%" -m venv %1
%1\Scripts\python -m pip install --quiet --disable-pip-version-check --editable %2
exit /b %errorlevel%

"""The manual is run: its `model` and `csv` blocks become files, and its `sh` blocks commands."""
import re
import shlex

from support import ROOT, Case

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def sources():
    return "".join(path.read_text() for path in (ROOT / "src").rglob("*.c"))


class Manual(Case):
    def run_line(self, line):
        program, *words = shlex.split(line, comments=True)
        self.assertEqual(program, "fitsweep")
        self.run_program(*words)

    def commands(self):
        listed = self.text("--help").split("Commands\n")[1].split("\n\n")[0]
        return re.findall(r"^  (\w+)", listed, re.MULTILINE)

    def test_every_model_and_command_runs(self):
        lines = 0
        for page in PAGES:
            self.setUp()
            for kind, name, body in BLOCK.findall(page.read_text()):
                if kind in ("csv", "model", "xml"):
                    self.write(name, body)
                if kind == "model" and "~" in body:
                    self.text("check", name)
                for line in body.splitlines() if kind == "sh" else []:
                    with self.subTest(page=page.name, line=line):
                        self.run_line(line)
                    lines += 1
        self.assertGreater(lines, 20)

    def test_the_examples_in_the_help_run(self):
        self.write(*BLOCK.search((ROOT / "docs/import.md").read_text()).groups()[1:])
        for command in self.commands():
            for line in re.findall(r"^  (fitsweep .*)", self.text(command, "--help"), re.MULTILINE):
                with self.subTest(line=line):
                    self.run_line(line)

    def test_every_command_option_and_warning_is_described(self):
        commands = (ROOT / "docs/commands.md").read_text()
        for command in self.commands():
            self.assertIn(f"`{command}", commands)
            for option in re.findall(r"^  (--[a-z-]+)", self.text(command, "--help"), re.MULTILINE):
                self.assertIn(option, commands)
        raised = r'(?:add_warning\(\s*\w+,\s*|\{)"(\w+)",(?= AS_|\s*arena)'
        warnings = set(re.findall(raised, sources()))
        self.assertGreater(len(warnings), 20)
        for code in warnings:
            self.assertIn(f"`{code}`", (ROOT / "docs/estimates.md").read_text())

    def test_links_lead_somewhere(self):
        for page in PAGES:
            for target in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text()):
                self.assertTrue((page.parent / target).exists(), f"{page.name}: {target}")

import re
import sys
import zipfile

from helpers import QUICK_FLAGS, ROOT, run

import pvt_fem


def test_the_wheel_works_away_from_the_checkout(tmp_path):
    built = run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT
    )
    assert built.returncode == 0, built.stderr
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    options = {"cwd": tmp_path, "env": {"PYTHONPATH": str(tmp_path / "site")}}
    where = "from pvt_fem.runtime.shipped import shipped_file; print(shipped_file(''))"
    assert run([sys.executable, "-c", where], **options).stdout.startswith(str(tmp_path))
    for arguments in (["new", "air_channel", "a.toml"], ["run", "a.toml", *QUICK_FLAGS]):
        done = run([sys.executable, "-m", "pvt_fem", *arguments], **options)
        assert done.returncode == 0, done.stderr
    assert (tmp_path / "out" / "a" / "report.html").exists()


def test_the_public_names_exist_and_are_documented():
    manual = "".join((ROOT / "docs" / page).read_text() for page in ("python.md", "problems.md"))
    for name in pvt_fem.__all__:
        assert getattr(pvt_fem, name) and name in manual


def test_the_manual_lists_every_key_and_material():
    from pvt_fem.case.kinds import KINDS, schema_of
    from pvt_fem.model.library import SOLIDS

    schemas = str([schema_of(kind).model_json_schema() for kind in KINDS])
    keys = set(re.findall(r"'([a-z_]+)': {'(?:anyOf|default|title|\$ref)", schemas))
    keys.remove("items")  # a word of the schema's own
    assert len(keys) > 90
    manual = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
    assert {key for key in keys if not re.search(rf"`[\w.\[]*\b{key}\b", manual)} == set()
    table = (ROOT / "docs" / "materials.md").read_text()
    for name, solid in SOLIDS.items():
        assert (
            f"| `{name}` | {solid.conductivity} | {solid.density} | {solid.specific_heat} |"
            in table
        )


def test_every_link_in_the_manual_leads_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            if path.startswith("https://"):
                continue
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            if anchor:
                titles = re.findall(r"(?m)^#+ (.*)", target.read_text().lower().replace("`", ""))
                slugs = [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]
                assert anchor in slugs, (page.name, anchor)

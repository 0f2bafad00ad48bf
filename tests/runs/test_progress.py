from fdgen.runs import progress


def test_piped_progress_is_plain_lines(monkeypatch, capsys):
    monkeypatch.setattr(progress, "DELAY", 0)
    with progress.progress_bar(2, bar_format="{n}/{total}") as bar:
        bar.update()
        bar.update()
    assert capsys.readouterr().err == "0/2\n1/2\n2/2\n"

"""Results in a Jupyter notebook."""

from helpers import EXAMPLE
from jupyter_client.manager import start_new_kernel


def test_a_fresh_kernel_shows_figures_and_summaries(tmp_path):
    manager, client = start_new_kernel(cwd=str(tmp_path))

    def shown(code):
        messages = []
        reply = client.execute_interactive(code, output_hook=messages.append, timeout=120)
        assert reply["content"]["status"] == "ok", reply["content"]
        (data,) = (
            m["content"]["data"] for m in messages if m["msg_type"] in ("execute_result", "display_data")
        )
        return data

    try:
        assert (
            "Species/cuts" in shown(f"import ndmmf; model = ndmmf.fit({str(EXAMPLE)!r}); model")["text/plain"]
        )
        assert len(shown("ndmmf.plots.slopes(model)")["image/png"]) > 5000
        assert "<table>" in shown("model.species")["text/html"]
        assert "image/png" in shown(
            "import matplotlib.pyplot as plt; plt.close(plt.figure()); ndmmf.plots.slopes(model)"
        )
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)

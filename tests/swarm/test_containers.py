"""Real containers. MOTESWARM_BASE_IMAGE and MOTESWARM_WHEELS let them build with no registry."""

import json
import os
import re
import secrets
import shlex
import shutil
import signal
import subprocess
import tomllib
from pathlib import Path

import kubernetes_validate
import pytest
import yaml
from packaging.requirements import Requirement
from support import LOSSY, Pilot, command, direct, read_until, saved, started, wait_until
from support.radios import harsh
from support.scheduling import one_worker_at_a_time

import moteswarm
from moteswarm.swarm.containers.engine import Engine
from moteswarm.swarm.containers.image import BASE_IMAGE, WHEELS, build_arguments, write_context

ENDLESS = ("run", "--containers", "--hosts", "2", "--set", "duration=2 h", "--out", "out")
PROTOCOL = "my_idea.py:MyIdea"


def needs_the_full_image(test):
    """Its libraries take a minute to install. In turn, later tests find them in Podman's cache."""
    return pytest.mark.long(pytest.mark.xdist_group("full-image")(test))


@pytest.fixture(scope="module")
def podman(need, give_up, pytestconfig):
    program = need("podman")
    if not (os.environ.get(BASE_IMAGE) and os.environ.get(WHEELS)):
        give_up(f"tests pull nothing, so they need {BASE_IMAGE} and {WHEELS}, as .ci/run sets them")

    def call(*arguments, check=True):
        done = subprocess.run([program, *arguments], capture_output=True, text=True, timeout=900)
        assert not (check and done.returncode), done.stderr
        return done.stdout.split()

    with one_worker_at_a_time(pytestconfig, "image"):
        Engine(program).host_image()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MOTESWARM_ENGINE", program)
        yield call


@pytest.fixture
def made(podman, tmp_path_factory, monkeypatch):
    """Lists what this test's runs have made. In the end that must be nothing.

    Other runs share the engine. So these reach it through a script that notes their labels.
    """
    script = tmp_path_factory.mktemp("engine") / "podman"
    calls = script.with_name("calls")
    calls.touch()
    log, program = map(shlex.quote, (str(calls), os.environ["MOTESWARM_ENGINE"]))
    script.write_text(f'#!/bin/sh\necho "$@" >> {log}\nexec {program} "$@"\n')
    script.chmod(0o755)
    monkeypatch.setenv("MOTESWARM_ENGINE", str(script))

    def everything():
        names = set()
        for label in set(re.findall(r"moteswarm\.run=\w+", calls.read_text())):
            names.update(podman("ps", "--all", f"--filter=label={label}", "--format={{.Names}}"))
            names.update(podman("network", "ls", f"--filter=label={label}", "--format={{.Name}}"))
        return names

    yield everything
    wait_until(lambda: not everything())


@pytest.fixture
def name(podman):
    """For what a test makes. Images that bear it are removed."""
    name = f"test{secrets.token_hex(4)}"
    yield name
    if images := [
        tag for tag in podman("images", "--format={{.Repository}}:{{.Tag}}") if name in tag
    ]:
        podman("rmi", "--no-prune", *images)


@pytest.fixture
def compose(need, podman, name):
    """Brings a project up until it ends, and gives its run's summary."""
    program = need("podman-compose")

    def up(folder):
        def call(*arguments):
            return subprocess.run(
                [program, "--project-name", name, *arguments],
                cwd=folder,
                capture_output=True,
                text=True,
                timeout=900,
            )

        try:
            done = call("up")
        finally:
            call("down")
            podman("network", "rm", f"{name}_default", check=False)
        summaries = list(Path(folder).glob("results/runs/*/summary.json"))
        assert len(summaries) == 1, done.stdout + done.stderr
        return json.loads(summaries[0].read_text())

    return up


def building(context, target, tag):
    base = [f"--build-arg={key}={value}" for key, value in build_arguments().items()]
    recipe = f"--file={context}/docker/Dockerfile"
    return "build", recipe, f"--target={target}", f"--tag={tag}", *base, context


@pytest.mark.parametrize("hosts", [3, 12])
def test_containers_give_direct_modes_digest(podman, made, digest, hosts):
    seen = {}

    def look(progress):
        if not progress.time:
            seen["hosts"] = [name for name in made() if "-host-" in name]
            seen["user"] = podman("exec", seen["hosts"][0], "id", "-u")

    summary = moteswarm.run(LOSSY, containers=True, hosts=hosts, wire="batch", on_progress=look)
    assert (summary.digest, summary.broker) == (digest, "container")
    assert (len(seen["hosts"]), seen["user"], made()) == (hosts, ["1000"], set())


def test_containers_give_it_on_a_real_radio_with_movement_too(made):
    summary = moteswarm.run(harsh("lpl"), containers=True, hosts=2, wire="batch")
    assert summary.digest == direct(harsh("lpl")).digest


def test_the_build_context_holds_every_module():
    def modules(package):
        found = {path.relative_to(package) for path in package.rglob("*.py")}
        return {path for path in found if path.parts[0] != "docker"}

    write_context(Path("context"))
    assert modules(Path("context/moteswarm")) == modules(Path(moteswarm.__file__).parent)


def test_an_image_is_rebuilt_when_the_code_changes(podman, name):
    write_context(Path("context"))
    for version in ("1", "2"):
        Path("context/moteswarm/version.py").write_text(f"VERSION = '{version}'")
        podman(*building("context", "host", f"localhost/{name}:{version}"))
        assert podman("run", "--rm", f"localhost/{name}:{version}", "--version")[1] == version


def test_a_protocol_file_is_mounted(made):
    moteswarm.new("protocol").chmod(0o600)
    summary = moteswarm.run(LOSSY, protocol=PROTOCOL, containers=True, hosts=1)
    assert summary.digest == moteswarm.run(LOSSY, protocol=PROTOCOL, broker="none").digest


@pytest.mark.parametrize(("ending", "status"), [("SIGINT", 130), ("SIGKILL", -9), ("a host", 1)])
def test_no_container_outlives_its_run(podman, made, ending, status):
    with started(*ENDLESS) as run:
        read_until(run.stderr, "Running")
        victim = max(made())
        if ending == "a host":
            podman("kill", victim)
        else:
            run.send_signal(getattr(signal, ending))
        complaint = run.communicate()[1]
    assert run.returncode == status
    assert (victim in complaint) == (ending == "a host")


def test_in_real_time_a_killed_container_is_a_crash(podman, made):
    def kill(progress):
        if progress.time == 4:
            podman("kill", max(made()))

    grid = {"duration": 30, "topology": {"grid": [4, 2]}}
    summary = moteswarm.run(grid, containers=True, hosts=2, realtime=2, on_progress=kill)
    (crash,) = summary.faults
    assert (summary.complete, crash.stranded) == (True, 4)
    assert crash.delivering_after is not None


def test_containers_can_be_watched_and_struck(made):
    watched = ("--containers", "--hosts", 2, "--watch", "--paused", "--out", "out", "--json")
    with started("run", saved(LOSSY), *watched) as run:
        pilot = Pilot(read_until(run.stderr, "Watch at").split()[-1])
        pilot.step(2.5)
        pilot.order(do="fault", fault={"kind": "crash", "node": "3"})
        pilot.order(do="play")
        summary = json.loads(run.communicate()[0])
    assert (summary["faults"][0]["at"], summary["digest"]) == (2.5, direct("out").digest)


def test_a_missing_engine_gets_one_message():
    done = command("run", "--containers", env=os.environ | {"PATH": "", "MOTESWARM_ENGINE": ""})
    (message,) = done.stderr.splitlines()
    assert (done.returncode, "needs Docker or Podman" in message) == (1, True)


def test_a_failed_build_gets_one_message(made):
    done = command("run", "--containers", env=os.environ | {"MOTESWARM_BASE_IMAGE": "No Name"})
    _building, message = done.stderr.splitlines()
    assert (done.returncode, "could not be built" in message) == (1, True)


@needs_the_full_image
def test_a_generated_compose_project_runs(compose, name):
    moteswarm.new("protocol")
    image = f"localhost/{name}"
    command("deploy", "compose", saved(LOSSY), "--protocol", PROTOCOL, "--image", image)
    summary = compose("field-compose")
    alone = moteswarm.run(LOSSY, protocol=PROTOCOL, broker="none")
    assert (summary["digest"], summary["hosts"]) == (alone.digest, 3)
    password = Path("field-compose/broker.env").read_text().split("PASSWORD=")[1].strip().encode()
    files = [path for path in Path("field-compose").rglob("*") if path.is_file()]
    assert [path.name for path in files if password in path.read_bytes()] == ["broker.env"]


def dependencies_in(folder):
    project = tomllib.loads(Path(folder, "pyproject.toml").read_text("utf-8"))["project"]
    return sorted(str(Requirement(each)) for each in project["dependencies"])


@needs_the_full_image
def test_the_checkouts_compose_file_runs_the_demo(compose):
    root = Path(__file__).parents[2]
    shutil.copytree(root / "docker", "docker", ignore=shutil.ignore_patterns("results"))
    shutil.copytree(root / "moteswarm", "moteswarm")
    for name in ("pyproject.toml", ".dockerignore"):
        shutil.copy(root / name, name)
    if wheels := os.environ.get("MOTESWARM_WHEELS"):
        shutil.copytree(wheels, "wheels")
    # The build reads only the dependencies. Spelt as in the other tests, they are installed once.
    write_context(Path("generated"))
    if dependencies_in("generated") == dependencies_in("."):
        shutil.copy("generated/pyproject.toml", "pyproject.toml")
    assert compose("docker")["digest"] == moteswarm.run("demo", broker="none").digest


def manifests(folder):
    texts = (Path(folder, name).read_text() for name in ("secret.yaml", "swarm.yaml"))
    return [manifest for text in texts for manifest in yaml.safe_load_all(text)]


def test_kubernetes_files_pass_the_schema():
    moteswarm.deploy("kubernetes", LOSSY, "7 My_Field", hosts=2)
    version = kubernetes_validate.latest_version()
    for manifest in manifests("7 My_Field"):
        kubernetes_validate.validate(manifest, version, strict=True)
    pods = [each["spec"] for each in manifests("7 My_Field") if each["kind"] == "Pod"]
    assert [set(pod["containers"][0]["resources"]["requests"]) for pod in pods] == [
        {"cpu", "memory"}
    ] * 4


@needs_the_full_image
def test_kubernetes_files_run_under_podman(podman, name, digest):
    moteswarm.deploy("kubernetes", LOSSY, name, hosts=2, image=f"localhost/{name}")
    for target in ("host", "full"):
        tag = f"localhost/{name}-{target}:{moteswarm.__version__}"
        podman(*building(f"{name}/image", target, tag))
    swarm = f"{name}/swarm.yaml"
    # Podman 4.3 cannot read a Secret that it made from a manifest, but takes the same data as JSON.
    Path("secret.json").write_text(json.dumps(manifests(name)[0]["data"]))
    try:
        podman("secret", "create", f"{name}-password", "secret.json")
        podman("network", "create", name)
        podman("kube", "play", f"--network={name}", swarm)
        status = podman("wait", f"{name}-coordinator-moteswarm")
        assert status == ["0"], podman("logs", f"{name}-coordinator-moteswarm")
        podman("volume", "export", f"{name}-results", "--output=results.tar")
    finally:
        podman("kube", "down", swarm, check=False)
        podman("volume", "rm", f"{name}-results", f"{name}-scenario", check=False)
        podman("secret", "rm", f"{name}-password", check=False)
        podman("network", "rm", name, check=False)
    shutil.unpack_archive("results.tar", "results")
    (summary,) = Path("results").glob("runs/*/summary.json")
    assert json.loads(summary.read_text())["digest"] == digest


def test_deploy_writes_over_nothing():
    Path("mine").mkdir()
    Path("mine/notes.txt").touch()
    with pytest.raises(moteswarm.InputError, match="holds other files"):
        moteswarm.deploy("compose", "demo", "mine")

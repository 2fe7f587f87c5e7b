"""PyBullet's own constraint and force sensor beside the plugin, on a slider-crank at 100 rad/s.

Prints the worst error of the main bearing's force over a turn, as a share of its peak. The
reference is the precise solver, which `mechbullet validate` holds against the closed form.
"""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pybullet as p

import mechbullet as mb

SPEED, GRAVITY = 100.0, (0, -9.81, 0)
MODEL = mb.generate("slider-crank")


def new_world(steps: int) -> int:
    client: int = p.connect(p.DIRECT)
    p.setGravity(*GRAVITY, client)
    p.setTimeStep(2 * np.pi / SPEED / steps, client)
    return client


def bare_mechanism(client: int) -> int:
    """The slider-crank with PyBullet's own constraint and motor, and none of its hidden losses."""
    own = {"physicsClientId": client}
    with tempfile.TemporaryDirectory() as folder:
        path = mb.write_urdf(
            replace(MODEL, links=tuple(replace(link, shapes=(), colliders=()) for link in MODEL.links)),
            Path(folder, "model.urdf"),
        )
        body: int = p.loadURDF(str(path), useFixedBase=True, flags=p.URDF_USE_INERTIA_FROM_FILE, **own)
    p.changeDynamics(body, -1, linearDamping=0, angularDamping=0, maxJointVelocity=1e9, **own)
    p.setJointMotorControlArray(
        body, range(3), p.VELOCITY_CONTROL, targetVelocities=[SPEED, 0, 0], forces=[1e9, 0, 0], **own
    )
    p.resetJointState(body, 2, 0.25, **own)
    pin = p.createConstraint(body, 1, body, 2, p.JOINT_POINT2POINT, (0, 0, 1), (0.1, 0, 0), (0, 0, 0), **own)
    p.changeConstraint(pin, maxForce=1e9, **own)
    return body


def by_sensor(steps: int) -> np.ndarray:
    """The bearing force in the second turn, with PyBullet's solver at its best."""
    client = new_world(steps)
    p.setPhysicsEngineParameter(numSolverIterations=1000, solverResidualThreshold=0, physicsClientId=client)
    body = bare_mechanism(client)
    p.enableJointForceTorqueSensor(body, 0, True, client)
    forces = []
    for _ in range(2 * steps):
        angle = p.getJointState(body, 0, client)[0]
        p.stepSimulation(client)
        x, y = p.getJointState(body, 0, client)[2][:2]
        forces.append(complex(x, y) * np.exp(1j * angle))  # the sensor reads in the link's axes
    p.disconnect(client)
    return np.array(forces[steps:])


def by_plugin(steps: int) -> np.ndarray:
    """The same from the plugin, in a world with default settings."""
    client = new_world(steps)
    with mb.attach(MODEL, client) as machine:
        machine.drive("crank", speed=SPEED)
        machine.record()
        for _ in range(2 * steps):
            machine.update()
            p.stepSimulation(client)
        log = machine.log()
    p.disconnect(client)
    return (log["crank.fx"] + 1j * log["crank.fy"])[steps:]


def errors(steps: int) -> tuple[float, float]:
    """Those of the sensor and of the plugin."""
    log = mb.simulate(MODEL, 2 * np.pi / SPEED, samples=steps + 1, gravity=GRAVITY, drives={"crank": mb.Speed(SPEED)})
    true = (log["crank.fx"] + 1j * log["crank.fy"])[:-1]
    sensor, plugin = (float(abs(way(steps) - true).max() / abs(true).max()) for way in (by_sensor, by_plugin))
    return sensor, plugin


if __name__ == "__main__":
    print("steps a turn   PyBullet's sensor   mechbullet")
    for count in (360, 3600):
        print("{:12}   {:17.1e}   {:10.1e}".format(count, *errors(count)))

"""ONNX models that give a fixed answer, and the shared cases with a real model on every camera."""

import numpy as np
import onnx
import yaml
from onnx import TensorProto, helper, numpy_helper


def fixed_model(path, output, shape=(1, 3, 64, 64), **notes):
    given = helper.make_tensor_value_info("images", TensorProto.FLOAT, shape)
    answer = helper.make_tensor_value_info("output", TensorProto.FLOAT, output.shape)
    value = numpy_helper.from_array(output.astype(np.float32))
    node = helper.make_node("Constant", [], ["output"], value=value)
    graph = helper.make_graph([node], "fixed", [given], [answer])
    model = helper.make_model(graph, ir_version=8, opset_imports=[helper.make_opsetid("", 13)])
    helper.set_model_props(model, notes)
    onnx.save(model, path)
    return path


def model_of_several_outputs(path, takes_sizes, **outputs):
    given = [helper.make_tensor_value_info("images", TensorProto.FLOAT, (1, 3, 64, 64))]
    given += [
        helper.make_tensor_value_info("orig_target_sizes", TensorProto.INT64, (1, 2))
    ] * takes_sizes
    values = {name: numpy_helper.from_array(np.float32(value)) for name, value in outputs.items()}
    nodes = [
        helper.make_node("Constant", [], [name], value=value) for name, value in values.items()
    ]
    answers = [helper.make_tensor_value_info(name, TensorProto.FLOAT, None) for name in values]
    graph = helper.make_graph(nodes, "fixed", given, answers)
    onnx.save(
        helper.make_model(graph, ir_version=8, opset_imports=[helper.make_opsetid("", 13)]), path
    )
    return path


def with_detector(room, model, folder, **more):
    content = yaml.safe_load(room.read_text())
    for camera in content["cameras"].values():
        camera["image"]["file"] = str(room.parent / camera["image"]["file"])
        camera["detector"] = {"model": str(model), **more}
    (folder / "room.yaml").write_text(yaml.safe_dump(content))
    return folder / "room.yaml"

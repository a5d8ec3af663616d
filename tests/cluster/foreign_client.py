"""Reads a coordinator's status with grpcio alone, learning the messages by reflection.

Usage: GRL_TOKEN=... python3 foreign_client.py HOST:PORT
Prints the jobs, the first one's front, and how each method answers a call with no token.
"""

import json
import os
import sys
from collections.abc import Iterator
from typing import Any

import grpc
from google.protobuf import descriptor_pb2, descriptor_pool, json_format, message_factory
from grpc_reflection.v1alpha import reflection_pb2, reflection_pb2_grpc

TIMEOUT_SECONDS = 30


class Client:
    def __init__(self, address: str, token: str) -> None:
        self.channel = grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)])
        self.metadata = [("authorization", f"Bearer {token}")]
        self.pool = descriptor_pool.DescriptorPool()
        self.files: set[str] = set()
        listing = self.reflect(list_services="").list_services_response
        self.services: list[str] = [service.name for service in listing.service]
        for service in self.services:
            self.learn(file_containing_symbol=service)

    def reflect(self, **question: str) -> Any:
        stub = reflection_pb2_grpc.ServerReflectionStub(self.channel)
        requests = iter([reflection_pb2.ServerReflectionRequest(**question)])
        return next(stub.ServerReflectionInfo(requests, TIMEOUT_SECONDS, self.metadata))

    def learn(self, **question: str) -> None:
        for encoded in self.reflect(**question).file_descriptor_response.file_descriptor_proto:
            file = descriptor_pb2.FileDescriptorProto.FromString(encoded)
            if file.name in self.files:
                continue
            self.files.add(file.name)
            for dependency in file.dependency:
                self.learn(file_by_filename=dependency)
            self.pool.Add(file)

    def call(self, name: str, **fields: str) -> dict[str, Any]:
        method = self.pool.FindMethodByName(f"grl.v1.Jobs.{name}")
        request = message_factory.GetMessageClass(method.input_type)(**fields)
        send = self.channel.unary_unary(f"/grl.v1.Jobs/{name}")
        reply = send(request.SerializeToString(), TIMEOUT_SECONDS, self.metadata)
        response = message_factory.GetMessageClass(method.output_type).FromString(reply)
        return dict(json_format.MessageToDict(response))

    def answers_without_token(self) -> Iterator[tuple[str, str]]:
        for service in self.services:
            for method in self.pool.FindServiceByName(service).methods:
                path = f"/{service}/{method.name}"
                try:
                    next(self.channel.stream_stream(path)(iter([b""]), TIMEOUT_SECONDS))
                    yield path, "OK"
                except grpc.RpcError as error:
                    yield path, error.code().name


def main() -> None:
    client = Client(sys.argv[1], os.environ["GRL_TOKEN"])
    jobs = client.call("ListJobs")["jobs"]
    front = client.call("GetFront", job=jobs[0]["id"])
    refusals = dict(client.answers_without_token())
    json.dump({"jobs": jobs, "front": front, "without_token": refusals}, sys.stdout)


if __name__ == "__main__":
    main()

package io.shivers.system;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.SparkConf;
import org.apache.spark.deploy.master.Master$;
import org.apache.spark.deploy.worker.Worker$;
import org.apache.spark.rpc.RpcEnv;
import scala.Option;

/**
 * A master and two workers that know the loopback interface by different names. Spark speculates
 * only on another host, and in its own local cluster every worker has the same one.
 */
final class TwoHosts implements AutoCloseable {
  private final List<RpcEnv> servers = new ArrayList<>();
  private final String masterUrl;

  TwoHosts(Path directory) {
    SparkConf conf = new SparkConf(false).set("spark.master.rest.enabled", "false");
    RpcEnv master = Master$.MODULE$.startRpcEnvAndEndpoint("127.0.0.1", 0, 0, conf)._1();
    masterUrl = "spark://127.0.0.1:" + master.address().port();
    for (String host : List.of("127.0.0.1", "localhost")) {
      servers.add(
          Worker$.MODULE$.startRpcEnvAndEndpoint(
              host,
              0,
              0,
              1,
              1024,
              new String[] {masterUrl},
              directory.resolve(host).toString(),
              Option.apply(servers.size()),
              conf,
              Option.empty()));
    }
    servers.add(master);
  }

  String masterUrl() {
    return masterUrl;
  }

  @Override
  public void close() {
    servers.forEach(RpcEnv::shutdown);
    servers.forEach(RpcEnv::awaitTermination);
  }
}

package io.shivers.system;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.logging.Level;
import java.util.logging.Logger;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.net.ScriptBasedMapping;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.apache.hadoop.yarn.server.MiniYARNCluster;

/** HDFS and YARN on loopback. Their servers run in this JVM, and each container in its own. */
final class MiniHadoop implements AutoCloseable {
  /** The web pages of YARN log here, past Log4j. The field keeps the logger and its level alive. */
  private static final Logger WEB_LOG = Logger.getLogger("org.apache.hadoop.shaded");

  private final MiniDFSCluster hdfs;
  private final MiniYARNCluster yarn = new MiniYARNCluster("yarn", 1, 1, 1);
  private final Path directory;

  MiniHadoop(Path directory) throws Exception {
    WEB_LOG.setLevel(Level.SEVERE);
    this.directory = Files.createDirectories(directory);
    Configuration conf = new YarnConfiguration();
    hdfs = new MiniDFSCluster.Builder(conf, directory.resolve("hdfs").toFile()).build();
    hdfs.waitActive();

    // Mini HDFS leaves a mapping of its own here, which Spark's rack resolver cannot use.
    conf.set("net.topology.node.switch.mapping.impl", ScriptBasedMapping.class.getName());
    conf.set("yarn.resourcemanager.bind-host", "127.0.0.1");
    conf.set("yarn.nodemanager.bind-host", "127.0.0.1");
    conf.set("yarn.nodemanager.disk-health-checker.enable", "false");
    conf.set("yarn.resourcemanager.nodemanagers.heartbeat-interval-ms", "100");
    conf.set("yarn.scheduler.capacity.root.queues", "default");
    conf.set("yarn.scheduler.capacity.root.default.capacity", "100");
    conf.set("yarn.scheduler.capacity.maximum-am-resource-percent", "1");
    yarn.init(conf);
    yarn.start();
    assertThat(yarn.waitForNodeManagersToConnect(60_000)).as("the node manager joined").isTrue();
    try (OutputStream site = Files.newOutputStream(directory.resolve("yarn-site.xml"))) {
      yarn.getConfig().writeXml(site);
    }
    Files.copy(directory.resolve("yarn-site.xml"), directory.resolve("core-site.xml"));
  }

  /** Returns the folder to give a client as HADOOP_CONF_DIR. */
  Path settings() {
    return directory;
  }

  String url(String folder) {
    return hdfs.getURI() + "/" + folder;
  }

  /** Returns the folder under which YARN keeps the files that it fetches for containers. */
  String containerFiles() {
    return yarn.getNodeManager(0).getConfig().get(YarnConfiguration.NM_LOCAL_DIRS);
  }

  /** Returns the lines that a job wrote to a folder of HDFS, in the order of its partitions. */
  List<String> lines(String folder) throws IOException {
    FileSystem files = hdfs.getFileSystem();
    FileStatus[] parts = files.globStatus(new org.apache.hadoop.fs.Path(url(folder), "part-*"));
    Arrays.sort(parts);
    List<String> lines = new ArrayList<>();
    for (FileStatus part : parts) {
      try (InputStream bytes = files.open(part.getPath())) {
        new String(bytes.readAllBytes(), UTF_8).lines().forEach(lines::add);
      }
    }
    return lines;
  }

  /** Returns what the containers have logged so far. */
  String containerLogs() throws IOException {
    String logs = yarn.getNodeManager(0).getConfig().get(YarnConfiguration.NM_LOG_DIRS);
    StringBuilder text = new StringBuilder();
    try (Stream<Path> files = Files.walk(Path.of(logs))) {
      for (Path file : files.filter(path -> path.endsWith("stderr")).sorted().toList()) {
        text.append(file).append('\n').append(Files.readString(file));
      }
    }
    return text.toString();
  }

  @Override
  public void close() {
    try {
      yarn.stop();
    } finally {
      hdfs.shutdown();
    }
  }
}

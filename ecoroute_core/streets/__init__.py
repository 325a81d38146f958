"""From a street file to legal legs: osmnx graph, turn graph, stops on segments, paths and matrices."""

[label IN {{labels}} WHERE label IN labels({{node}})]

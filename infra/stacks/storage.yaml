AWSTemplateFormatVersion: "2010-09-09"
Description: Thermoshore's bucket, and the optional public site in front of its products

Parameters:
  CommitsArn: {Type: String}
  PublicSite: {Type: String}
  ExistingBucket: {Type: String}

Conditions:
  MakesBucket: !Equals [!Ref ExistingBucket, ""]
  IsPublic: !Equals [!Ref PublicSite, "true"]

Resources:
  # products/ is the store. The other prefixes stay private even when the site is on.
  Bucket:
    Type: AWS::S3::Bucket
    Condition: MakesBucket
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      BucketEncryption:
        ServerSideEncryptionConfiguration: [{ServerSideEncryptionByDefault: {SSEAlgorithm: AES256}}]
      PublicAccessBlockConfiguration:
        BlockPublicAcls: true
        BlockPublicPolicy: true
        IgnorePublicAcls: true
        RestrictPublicBuckets: true
      OwnershipControls: {Rules: [{ObjectOwnership: BucketOwnerEnforced}]}
      VersioningConfiguration: {Status: Enabled}
      LifecycleConfiguration:
        Rules:
          - Id: leftovers
            Status: Enabled
            AbortIncompleteMultipartUpload: {DaysAfterInitiation: 1}
            NoncurrentVersionExpiration: {NoncurrentDays: 7}
            ExpiredObjectDeleteMarker: true
          - {Id: requests, Status: Enabled, Prefix: requests/, ExpirationInDays: 60}
          - {Id: rounds, Status: Enabled, Prefix: rounds/, ExpirationInDays: 400}
          # Longer than any LookBackDays, after which a pass raises no alert.
          - {Id: alerts, Status: Enabled, Prefix: alerts/, ExpirationInDays: 400}
      # S3 itself reports each commit, so a worker that dies just after one loses nothing.
      # CloudFormation cannot set this on an ExistingBucket, so `make deploy` does.
      NotificationConfiguration:
        QueueConfigurations:
          - Event: s3:ObjectCreated:*
            Queue: !Ref CommitsArn
            Filter:
              S3Key:
                Rules: [{Name: prefix, Value: products/aois/}, {Name: suffix, Value: /item.json}]

  BucketPolicy:
    Type: AWS::S3::BucketPolicy
    Properties:
      Bucket: !If [MakesBucket, !Ref Bucket, !Ref ExistingBucket]
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Deny
            Principal: "*"
            Action: s3:*
            Resource:
              - !Sub
                - arn:${AWS::Partition}:s3:::${Name}
                - Name: !If [MakesBucket, !Ref Bucket, !Ref ExistingBucket]
              - !Sub
                - arn:${AWS::Partition}:s3:::${Name}/*
                - Name: !If [MakesBucket, !Ref Bucket, !Ref ExistingBucket]
            Condition: {Bool: {aws:SecureTransport: "false"}}
          - !If
            - IsPublic
            - Effect: Allow
              Principal: {Service: cloudfront.amazonaws.com}
              Action: s3:GetObject
              Resource: !Sub
                - arn:${AWS::Partition}:s3:::${Name}/products/*
                - Name: !If [MakesBucket, !Ref Bucket, !Ref ExistingBucket]
              Condition:
                StringEquals:
                  aws:SourceArn: !Sub arn:${AWS::Partition}:cloudfront::${AWS::AccountId}:distribution/${Site}
            - !Ref AWS::NoValue
          # A failure's reason can name the account, its roles and its private buckets.
          - !If
            - IsPublic
            - Effect: Deny
              Principal: {Service: cloudfront.amazonaws.com}
              Action: s3:GetObject
              Resource: !Sub
                - arn:${AWS::Partition}:s3:::${Name}/products/*/failure.json
                - Name: !If [MakesBucket, !Ref Bucket, !Ref ExistingBucket]
            - !Ref AWS::NoValue

  SiteAccess:
    Type: AWS::CloudFront::OriginAccessControl
    Condition: IsPublic
    Properties:
      OriginAccessControlConfig:
        Name: !If [MakesBucket, !Ref Bucket, !Ref ExistingBucket]
        OriginAccessControlOriginType: s3
        SigningBehavior: always
        SigningProtocol: sigv4

  SiteCors:
    Type: AWS::CloudFront::ResponseHeadersPolicy
    Condition: IsPublic
    Properties:
      ResponseHeadersPolicyConfig:
        Name: !Select [2, !Split ["/", !Ref AWS::StackId]]
        CorsConfig:
          AccessControlAllowCredentials: false
          AccessControlAllowOrigins: {Items: ["*"]}
          AccessControlAllowMethods: {Items: [GET, HEAD, OPTIONS]}
          AccessControlAllowHeaders: {Items: [Range, If-Match, If-None-Match]}
          AccessControlExposeHeaders: {Items: [Accept-Ranges, Content-Length, Content-Range, ETag]}
          AccessControlMaxAgeSec: 86400
          OriginOverride: true
        SecurityHeadersConfig:
          ContentTypeOptions: {Override: true}

  # The bucket is private and cannot answer a preflight, so the edge does.
  SitePreflight:
    Type: AWS::CloudFront::Function
    Condition: IsPublic
    Properties:
      Name: !Select [2, !Split ["/", !Ref AWS::StackId]]
      AutoPublish: true
      FunctionConfig: {Comment: Answers CORS preflights, Runtime: cloudfront-js-2.0}
      FunctionCode: |
        function handler(event) {
          if (event.request.method !== "OPTIONS") return event.request;
          return {statusCode: 204, headers: {
            "access-control-allow-origin": {value: "*"},
            "access-control-allow-methods": {value: "GET, HEAD, OPTIONS"},
            "access-control-allow-headers": {value: "Range, If-Match, If-None-Match"},
            "access-control-max-age": {value: "86400"},
          }};
        }

  SiteCache:
    Type: AWS::CloudFront::CachePolicy
    Condition: IsPublic
    Properties:
      CachePolicyConfig:
        Name: !Select [2, !Split ["/", !Ref AWS::StackId]]
        Comment: Follows each object's Cache-Control
        MinTTL: 0
        DefaultTTL: 60
        MaxTTL: 31536000
        ParametersInCacheKeyAndForwardedToOrigin:
          EnableAcceptEncodingGzip: true
          EnableAcceptEncodingBrotli: true
          CookiesConfig: {CookieBehavior: none}
          HeadersConfig: {HeaderBehavior: none}
          QueryStringsConfig: {QueryStringBehavior: none}

  Site:
    Type: AWS::CloudFront::Distribution
    Condition: IsPublic
    Properties:
      DistributionConfig:
        Enabled: true
        HttpVersion: http2and3
        DefaultRootObject: index.html
        Origins:
          - Id: products
            DomainName: !If
              - MakesBucket
              - !GetAtt Bucket.RegionalDomainName
              - !Sub ${ExistingBucket}.s3.${AWS::Region}.${AWS::URLSuffix}
            OriginPath: /products
            OriginAccessControlId: !GetAtt SiteAccess.Id
            S3OriginConfig: {OriginAccessIdentity: ""}
        DefaultCacheBehavior:
          TargetOriginId: products
          ViewerProtocolPolicy: redirect-to-https
          AllowedMethods: [GET, HEAD, OPTIONS]
          Compress: true
          CachePolicyId: !Ref SiteCache
          ResponseHeadersPolicyId: !Ref SiteCors
          FunctionAssociations:
            - {EventType: viewer-request, FunctionARN: !GetAtt SitePreflight.FunctionARN}

Outputs:
  Bucket: {Value: !If [MakesBucket, !Ref Bucket, !Ref ExistingBucket]}
  BucketArn:
    Value: !Sub
      - arn:${AWS::Partition}:s3:::${Name}
      - Name: !If [MakesBucket, !Ref Bucket, !Ref ExistingBucket]
  SiteUrl: {Value: !If [IsPublic, !Sub "https://${Site.DomainName}", none]}

AWSTemplateFormatVersion: "2010-09-09"
Description: What each of Thermoshore's functions may do

Parameters:
  BucketArn: {Type: String}
  SourceBucketArns: {Type: CommaDelimitedList}
  SourceObjectArns: {Type: CommaDelimitedList}
  NoticesArn: {Type: String}
  SearchesArn: {Type: String}
  JobsArn: {Type: String}
  CommitsArn: {Type: String}
  DeadLettersArn: {Type: String}
  ItemTopic: {Type: String}
  AlertTopic: {Type: String}
  LogsArn: {Type: String}

Resources:
  Basics:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: [logs:CreateLogStream, logs:PutLogEvents]
            Resource: !Ref LogsArn
          # Without this, S3 answers 403 instead of 404 for a key that does not exist.
          - Effect: Allow
            Action: s3:ListBucket
            Resource: !Ref BucketArn

  # The named analyses (oisst, coraltemp, mur) are read over HTTPS, and need no permission.
  ReadInputs:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: s3:GetObject
            Resource: !Sub ${BucketArn}/config/*
          - Effect: Allow
            Action: s3:GetObject
            Resource: !Ref SourceObjectArns
          - Effect: Allow
            Action: s3:ListBucket
            Resource: !Ref SourceBucketArns

  WriteProducts:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: [s3:GetObject, s3:PutObject]
            Resource: !Sub ${BucketArn}/products/aois/*

  Notify:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: sts:AssumeRole}]
      ManagedPolicyArns: [!Ref Basics, !Ref ReadInputs]
      Policies:
        - PolicyName: notify
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: [sqs:ReceiveMessage, sqs:DeleteMessage, sqs:GetQueueAttributes, sqs:ChangeMessageVisibility]
                Resource: !Ref NoticesArn
              - Effect: Allow
                Action: sqs:SendMessage
                Resource: [!Ref JobsArn, !Ref DeadLettersArn]

  Discover:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: sts:AssumeRole}]
      ManagedPolicyArns: [!Ref Basics, !Ref ReadInputs]
      Policies:
        - PolicyName: discover
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: [sqs:ReceiveMessage, sqs:DeleteMessage, sqs:GetQueueAttributes, sqs:ChangeMessageVisibility]
                Resource: !Ref SearchesArn
              - Effect: Allow
                Action: sqs:SendMessage
                Resource: [!Ref SearchesArn, !Ref JobsArn, !Ref DeadLettersArn]
              - Effect: Allow
                Action: s3:GetObject
                Resource: [!Sub "${BucketArn}/products/aois/*.json", !Sub "${BucketArn}/requests/*"]
              - Effect: Allow
                Action: [s3:GetObject, s3:PutObject]
                Resource: !Sub ${BucketArn}/rounds/*

  Process:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: sts:AssumeRole}]
      ManagedPolicyArns: [!Ref Basics, !Ref ReadInputs, !Ref WriteProducts]
      Policies:
        - PolicyName: process
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: [sqs:ReceiveMessage, sqs:DeleteMessage, sqs:GetQueueAttributes, sqs:ChangeMessageVisibility]
                Resource: !Ref JobsArn
              - Effect: Allow
                Action: sqs:SendMessage
                Resource: [!Ref DeadLettersArn]
              - Effect: Allow
                Action: s3:GetObject
                Resource: [!Sub "${BucketArn}/requests/*"]

  Invoke:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: sts:AssumeRole}]
      ManagedPolicyArns: [!Ref Basics, !Ref ReadInputs, !Ref WriteProducts]
      Policies:
        - PolicyName: invoke
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: sqs:SendMessage
                Resource: [!Ref SearchesArn, !Ref JobsArn]
              - Effect: Allow
                Action: s3:PutObject
                Resource: [!Sub "${BucketArn}/requests/*"]

  Index:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: sts:AssumeRole}]
      ManagedPolicyArns: [!Ref Basics]
      Policies:
        - PolicyName: index
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: [sqs:ReceiveMessage, sqs:DeleteMessage, sqs:GetQueueAttributes, sqs:ChangeMessageVisibility]
                Resource: !Ref CommitsArn
              - Effect: Allow
                Action: sqs:SendMessage
                Resource: [!Ref CommitsArn, !Ref DeadLettersArn]
              - Effect: Allow
                Action: sns:Publish
                Resource: [!Ref ItemTopic, !Ref AlertTopic]
              - Effect: Allow
                Action: [s3:GetObject, s3:PutObject]
                Resource: !Sub ${BucketArn}/alerts/*
              - Effect: Allow
                Action: s3:GetObject
                Resource: [!Sub "${BucketArn}/products/*", !Sub "${BucketArn}/config/*"]
              - Effect: Allow
                Action: s3:PutObject
                Resource:
                  - !Sub ${BucketArn}/products/catalog.json
                  - !Sub ${BucketArn}/products/aois/*/collection.json
                  - !Sub ${BucketArn}/products/aois/*/catalog.json
                  - !Sub ${BucketArn}/products/aois/*/listed.json
                  - !Sub ${BucketArn}/products/index.html
                  - !Sub ${BucketArn}/products/viewer/*
              # For the sweep. The bucket keeps a deleted file for seven days.
              - Effect: Allow
                Action: s3:DeleteObject
                Resource: [!Sub "${BucketArn}/products/aois/*.tif", !Sub "${BucketArn}/products/aois/*.png"]

Outputs:
  Notify: {Value: !GetAtt Notify.Arn}
  Discover: {Value: !GetAtt Discover.Arn}
  Process: {Value: !GetAtt Process.Arn}
  Invoke: {Value: !GetAtt Invoke.Arn}
  Index: {Value: !GetAtt Index.Arn}
